from django.urls import path

from desk.events import views

app_name = "events"
urlpatterns = [
    path("events/", views.events, name="list"),
    path("events/new/", views.new, name="new"),
    path("events/<int:pk>/", views.event, name="event"),
    path("events/<int:pk>/settings/", views.amend, name="amend"),
    path("events/<int:pk>/prices/", views.prices, name="prices"),
    path("events/<int:pk>/revise/", views.revise, name="revise"),
    path("events/<int:pk>/rule/", views.rule, name="rule"),
    path("events/<int:pk>/progress/", views.progress, name="progress"),
    path("events/<int:pk>/trades.csv", views.download, name="download"),
]
