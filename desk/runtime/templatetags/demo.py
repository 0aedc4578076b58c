from django import template

from desk.runtime.demo.cast import PERSONAS, Persona

register = template.Library()


@register.simple_tag
def personas() -> list[Persona]:
    return list(PERSONAS.values())
