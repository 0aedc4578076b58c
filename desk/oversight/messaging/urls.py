from django.urls import path

from desk.oversight.messaging import views

app_name = "messaging"
urlpatterns = [
    path("messaging/", views.months, name="month"),
    path("messaging/exemptions/new/", views.exempt, name="exempt"),
    path("messaging/exemptions/<int:pk>/withdraw/", views.withdraw, name="withdraw"),
]
