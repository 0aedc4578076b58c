from django.urls import path

from desk.billing import views

app_name = "billing"
urlpatterns = [
    path("fees/", views.ledger, name="ledger"),
    path("fees/<int:pk>/", views.charge, name="charge"),
    path("fees/<int:pk>/payment/", views.record, {"name": "payment"}, name="payment"),
    path("fees/<int:pk>/waiver/", views.record, {"name": "waiver"}, name="waiver"),
    path("fees/<int:pk>/refund/", views.record, {"name": "refund"}, name="refund"),
    path("fees/<int:pk>/reversal/", views.record, {"name": "reversal"}, name="reversal"),
    path("fees/statements/<path:firm>/statement.csv", views.statement_csv, name="statement_csv"),
    path("fees/statements/<path:firm>/", views.statement, name="statement"),
]
