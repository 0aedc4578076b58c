from django.urls import path

from desk.oversight import views

app_name = "oversight"
urlpatterns = [
    path("findings/", views.findings, name="list"),
    path("findings/<int:pk>/", views.finding, name="finding"),
]
