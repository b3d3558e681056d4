"""Parse, read and assess a submission. These functions may run in a child process."""

from heatback.answers import Validation
from heatback.request import Request
from service.intake import strict_json
from service.intake.body import Body, split
from service.intake.faults import validated
from service.settings import ApiSettings
from worker.assess import assess


def understand(body: Body, settings: ApiSettings) -> tuple[Validation, str]:
    """The request as a worker will get it, and a digest of what was sent."""
    parts = split(body, settings)
    given = strict_json.parse(parts.request, settings.request_depth)
    request, report = validated(Request, given), None
    found = assess(request, settings.limits)
    answer = Validation(
        request=found.request, warnings=found.warnings, cost=found.cost, file=report
    )
    return answer, parts.digest()
