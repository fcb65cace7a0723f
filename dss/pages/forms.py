from django.forms.renderers import TemplatesSetting


class Renderer(TemplatesSetting):
    """Makes `{{ form }}` and `{{ field.as_field_group }}` use the site's components."""

    form_template_name = "components/form.html"
    field_template_name = "components/field.html"
