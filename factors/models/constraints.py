from django.db import models


def percent_range(model: str, *fields: str) -> models.CheckConstraint:
    within = models.Q(*(models.Q(**{f"{field}__range": (0, 100)}) for field in fields))
    return models.CheckConstraint(condition=within, name=f"{model}_from_0_to_100")
