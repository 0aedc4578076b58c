from django.urls import path

from desk.agreements import views

app_name = "agreements"
urlpatterns = [
    path("agreements/", views.agreements, name="list"),
    path("agreements/propose/<int:pk>/<slug:side>/", views.propose, name="propose"),
    path("agreements/cash/<int:pk>/<slug:side>/", views.report_cash, name="cash"),
    path("agreements/<int:pk>/decide/", views.decide, name="decide"),
    path("agreements/<int:pk>/", views.agreement, name="agreement"),
    *(path(f"agreements/<int:pk>/{name}/", views.move, {"name": name}, name=name) for name in views.MOVES),
]
