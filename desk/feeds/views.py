from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from desk.accounts.access import Request, allow
from desk.feeds.forms import UploadForm
from desk.feeds.hand_entry import RowForm
from desk.feeds.kinds import CONDITIONS, KINDS, NULLIFIED_PRINTS
from desk.feeds.operations import LOADERS, enter_row, load_file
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


@allow(*LOADERS)
def enter(request: Request, kind: str) -> HttpResponse:
    if kind not in KINDS:
        raise Http404
    table = KINDS[kind]
    initial = {"symbol": request.GET.get("symbol", "")}
    form = RowForm(request.POST or None, kind=table, now=request.now, initial=initial)
    if form.is_valid():
        try:
            loaded = enter_row(kind, form.cleaned_data, by=request.user, now=request.now)
        except BadRows as errors:
            form.show(errors)
        else:
            if loaded.changed:
                messages.success(request, f"The {table.noun} is {'entered' if loaded.new else 'completed'}.")
            else:
                messages.info(request, f"The desk already has that {table.noun}. Nothing changed.")
            if table in CONDITIONS.values() or table is NULLIFIED_PRINTS:
                return redirect("market:conditions")
            return redirect("feeds:enter", kind)
    return render(request, "feeds/enter.html", {"form": form, "kind": table, "kinds": KINDS.values()})
