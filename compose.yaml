# The tests check this file with `docker compose config`, but have never started its containers.
# See docs/operations.md.
x-pivotlab: &pivotlab
  build: .
  init: true
  restart: unless-stopped
  depends_on:
    database:
      condition: service_healthy
  env_file: .env  # every setting in it reaches the site and the workers
  environment:
    DATABASE_URL: postgresql://pivotlab@database/pivotlab
    # Apart from the URL, so that it may hold any character.
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    PIVOTLAB_SECRET_KEY: ${PIVOTLAB_SECRET_KEY:?set it in .env}
    PIVOTLAB_HOME: /data
    PIVOTLAB_HOSTS: ${PIVOTLAB_HOSTS:-}
    PIVOTLAB_BEHIND_PROXY: ${PIVOTLAB_BEHIND_PROXY:-false}
    # Every container sees all the cores, so each takes one and `--scale` adds more.
    PIVOTLAB_WORKERS: ${PIVOTLAB_WORKERS:-1}

services:
  site:
    <<: *pivotlab
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
      start_period: 60s

  worker:
    <<: *pivotlab
    command: worker

  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: pivotlab
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=pivotlab]
      interval: 5s
    volumes:
      - database:/var/lib/postgresql/data

volumes:
  database:
