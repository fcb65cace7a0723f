# This image has never been built by the tests. See docs/operations.md.
FROM python:3.11-slim AS build
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
RUN python -m venv /opt/pivotlab
COPY . /source
RUN /opt/pivotlab/bin/pip install --no-cache-dir --constraint /source/requirements.lock \
    '/source[postgres]'

FROM python:3.11-slim
COPY --from=build /opt/pivotlab /opt/pivotlab
RUN useradd --create-home pivotlab && install --directory --owner pivotlab --mode 700 /data
USER pivotlab
ENV PATH=/opt/pivotlab/bin:$PATH PIVOTLAB_HOME=/data
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["pivotlab"]
CMD ["serve", "--host", "0.0.0.0"]
