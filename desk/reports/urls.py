from django.urls import path

from desk.reports import views

app_name = "reports"
urlpatterns = [
    path("due/", views.what_is_due, name="due"),
    path("due/calendar/", views.issue_feed, name="issue_feed"),
    path("due/calendar/off/", views.revoke_feed, name="revoke_feed"),
    path("due/calendar.ics", views.calendar_feed, name="feed"),
    path("report/", views.report, name="report"),
    path("report/figures.csv", views.report, {"as_csv": True}, name="report_csv"),
]
