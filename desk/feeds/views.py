from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from desk.accounts.access import Request, allow
from desk.feeds.forms import UploadForm
from desk.feeds.kinds import KINDS
from desk.feeds.operations import LOADERS, load_file
from desk.feeds.problems import BadRows
from desk.feeds.queries import recent_loads


@allow(*LOADERS)
def upload(request: Request) -> HttpResponse:
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    refused = None
    if form.is_valid():
        kind, file, zone = (form.cleaned_data[name] for name in ("kind", "file", "timezone"))
        try:
            loaded = load_file(kind, file, source=file.name, by=request.user, now=request.now, timezone=zone)
        except BadRows as errors:
            refused = errors
        else:
            level = messages.SUCCESS if loaded.changed else messages.INFO
            messages.add_message(request, level, f"{file.name}: {loaded.summary}")
            if loaded.ignored:
                messages.warning(request, f"Unknown columns were ignored: {', '.join(loaded.ignored)}.")
            return redirect("feeds:upload")
    context = {"form": form, "refused": refused, "kinds": KINDS.values(), "loads": recent_loads()}
    return render(request, "feeds/upload.html", context)
