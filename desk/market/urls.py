from django.urls import path

from desk.market.views import calendar, conditions, products, spikes, tape

app_name = "market"
urlpatterns = [
    path("time-and-sales/", tape.tape, name="tape"),
    path("products/", products.products, name="products"),
    path("products/add/", products.add_product, name="add_product"),
    path("products/<int:pk>/", products.product, name="product"),
    path("products/<int:pk>/edit/", products.edit_product, name="edit_product"),
    path("contracts/spikes/", spikes.contract, name="spikes"),
    path("conditions/", conditions.conditions, name="conditions"),
    path("conditions/<int:pk>/end/", conditions.end_condition, name="end_condition"),
    path("conditions/<int:pk>/withdraw/", conditions.withdraw_condition, name="withdraw_condition"),
    path("conditions/prints/<int:pk>/withdraw/", conditions.withdraw_print, name="withdraw_print"),
    path("calendar/", calendar.calendar, name="calendar"),
    path("calendar/closures/<int:pk>/remove/", calendar.remove_closure, name="remove_closure"),
]
