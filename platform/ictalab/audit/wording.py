"""Operations in plain words. An event stores only its route, so these can be reworded freely.

A page and an API operation that do the same thing share their words. A page that both shows and
takes a form is named by its subject, since the event's action tells which of the two happened.
Events outlast routes: keep a route's entry when the route goes.
"""

import re

_ROUTES = {
    # Accounts
    "Sign-in page": ["accounts:sign-in"],
    "Second step of signing in": ["accounts:second-step"],
    "Sign out": ["accounts:sign-out"],
    "Single sign-on": ["accounts:sign-on", "accounts:sign-on-return"],
    "Connect single sign-on": ["accounts:connect-sign-on"],
    "Disconnect single sign-on": ["accounts:disconnect-sign-on"],
    "Change of password": ["accounts:password"],
    "Forgotten password": ["accounts:forgotten-password"],
    "Reset a password": ["accounts:reset"],
    "Own account": ["accounts:account", "GET /me"],
    "Turn on two-step sign-in": ["accounts:turn-on-second-step"],
    "Turn off two-step sign-in": ["accounts:turn-off-second-step"],
    "New recovery codes": ["accounts:new-recovery-codes"],
    "API tokens": ["accounts:tokens", "GET /tokens"],
    "Make a token": ["POST /tokens"],
    "Revoke a token": ["accounts:revoke-token", "DELETE /tokens/{}"],
    "Make a password reset link": [
        "accounts:reset-link",
        "account:reset-link",
        "POST /members/{}/reset-link",
    ],
    "Unlock an account": ["account:unlock"],
    "Remove an account's second step": ["account:remove-second-step"],
    "Disable an account": ["account:disable"],
    "Enable an account": ["account:enable"],
    # Teams
    "List of teams": ["accounts:teams", "GET /teams"],
    "Create a team": ["POST /teams"],
    "Team and members": ["accounts:team", "GET /teams/{}", "GET /teams/{}/members"],
    "Change a team's settings": ["accounts:change-team", "PUT /teams/{}"],
    "Team's limits": ["GET /teams/{}/limits"],
    "List of invitations": ["GET /teams/{}/invitations"],
    "Invite someone": ["accounts:invite", "POST /teams/{}/invitations"],
    "Withdraw an invitation": ["accounts:withdraw", "DELETE /invitations/{}"],
    "Join by invitation": ["accounts:join", "POST /invitations/accept"],
    "Change a member's role": ["accounts:change-role", "PUT /members/{}"],
    "Remove a member": ["accounts:remove-member", "DELETE /members/{}"],
    "Audit log": ["audit:log", "GET /teams/{}/audit"],
    "Export the audit log": ["audit:export", "GET /teams/{}/audit.csv"],
    # Jobs
    "List of jobs": ["jobs:list", "jobs:ended", "GET /jobs", "GET /queue"],
    "Job and its log": ["jobs:detail", "GET /jobs/{}", "GET /jobs/{}/log"],
    "Stop a job": ["jobs:cancel", "POST /jobs/{}/cancel"],
    "Try a job again": ["jobs:retry", "POST /jobs/{}/retry"],
    "Change a job's priority": ["jobs:priority", "PUT /jobs/{}/priority"],
    "E-mail about jobs": ["jobs:mail", "GET /jobs/mail", "PUT /jobs/mail"],
    # Studies
    "List of studies": ["studies:list", "GET /studies"],
    "Home page": ["home"],
    "New study": ["studies:new", "POST /studies"],
    "Add the demonstration": ["demo:create", "POST /teams/{}/demonstration"],
    "Study": ["studies:detail", "GET /studies/{}"],
    "Study's settings": ["studies:settings", "PUT /studies/{}"],
    "Erase identified originals": ["studies:erase-originals", "POST /studies/{}/erase-originals"],
    "Delete a study": ["studies:delete", "DELETE /studies/{}"],
    "List of missing electrodes": ["GET /studies/{}/missing-electrodes"],
    "List of patients": ["studies:patients", "GET /studies/{}/patients"],
    "Patient": ["studies:patient", "GET /patients/{}", "PUT /patients/{}"],
    "Order of recordings": ["studies:order", "GET /patients/{}/order", "PUT /patients/{}/order"],
    "Delete a patient": ["studies:delete-patient", "DELETE /patients/{}"],
    "List of recordings": ["GET /studies/{}/recordings"],
    "Recording": ["studies:recording", "GET /recordings/{}", "PUT /recordings/{}"],
    "Recording's annotations": ["GET /recordings/{}/annotations"],
    "Set a recording's unit": ["studies:unit", "PUT /recordings/{}/unit"],
    "Delete a recording": ["studies:delete-recording", "DELETE /recordings/{}"],
    "Download a de-identified recording": ["studies:download", "GET /recordings/{}/download"],
    "Download an identified original": ["studies:original", "GET /recordings/{}/original"],
    # Labels
    "Study's labels": ["studies:labels", "GET /studies/{}/label-files"],
    "Mark a seizure": ["studies:add-seizure", "POST /recordings/{}/marks"],
    "Move a seizure mark": ["PUT /marks/{}"],
    "Delete a seizure mark": ["studies:remove-seizure", "DELETE /marks/{}"],
    "Replace a recording's seizures": ["PUT /recordings/{}/seizures"],
    "Say whether a recording is labelled": ["studies:set-labelled"],
    "Add a label file": ["studies:add-label-files", "POST /studies/{}/label-files"],
    "Labels from a file": [
        "studies:label-file",
        "POST /label-files/{}/preview",
        "POST /label-files/{}/save",
    ],
    "Discard a label file": ["studies:discard-label-file", "DELETE /label-files/{}"],
    "Labels from annotations": [
        "studies:annotations",
        "POST /studies/{}/annotation-labels/preview",
        "POST /studies/{}/annotation-labels/save",
    ],
    "Team's wordings": ["studies:wordings", "GET /teams/{}/wordings", "PATCH /teams/{}/wordings"],
    "Download a team's wordings": ["studies:wording-table"],
    "Download a recording's labels": ["studies:events", "GET /recordings/{}/events.tsv"],
    "Download a study's seizure table": ["studies:seizure-table", "GET /studies/{}/seizures.csv"],
    "Download a study's labels": ["studies:study-events", "GET /studies/{}/events.zip"],
    "History of labels": ["review:history", "GET /recordings/{}/label-changes"],
    "Undo a change of labels": ["POST /label-changes/{}/undo"],
    # Uploads
    "List of uploads": ["GET /studies/{}/uploads"],
    "New upload": ["uploads:new", "POST /studies/{}/uploads"],
    "Upload to the inbox": ["POST /teams/{}/uploads"],
    "Upload for a patient": ["uploads:for-patient", "POST /patients/{}/uploads"],
    "Say whose uploaded recordings are": ["uploads:answer", "PUT /uploads/{}/suggestions/{}"],
    "Send a file": ["PUT /uploads/{}/files/{}/chunks/{}"],
    "Finish sending files": ["POST /uploads/{}/finish"],
    "Upload": ["uploads:detail", "uploads:open", "GET /uploads/{}"],
    "Add uploaded recordings": ["POST /uploads/{}/confirm"],
    "Discard an upload": ["uploads:discard", "DELETE /uploads/{}"],
    # Features
    "List of features": ["GET /features"],
    "List of feature sets": ["featuresets:list", "GET /studies/{}/feature-sets"],
    "New feature set": ["featuresets:new", "POST /studies/{}/feature-sets"],
    "Estimate a feature set": ["featuresets:estimate", "POST /studies/{}/feature-sets/estimate"],
    "Feature set": ["featuresets:detail", "GET /feature-sets/{}"],
    "Explore a feature set": [
        "featuresets:explore",
        "GET /feature-sets/{}/columns",
        "GET /feature-sets/{}/plots",
    ],
    "Download a feature table": ["featuresets:download", "GET /feature-sets/{}/table.{}"],
    "Delete a feature set": ["featuresets:delete", "DELETE /feature-sets/{}"],
    "List of saved feature settings": ["GET /saved-recipes"],
    "Save feature settings": ["POST /teams/{}/saved-recipes"],
    "Delete saved feature settings": ["featuresets:delete-saved", "DELETE /saved-recipes/{}"],
    # Experiments
    "List of methods": ["GET /methods"],
    "List of runs": ["experiments:list", "GET /studies/{}/runs", "GET /studies/{}/sweeps"],
    "Download the list of runs": ["experiments:list-csv", "GET /studies/{}/runs.csv"],
    "Compare runs": ["experiments:compare", "GET /studies/{}/comparison"],
    "New experiment": ["experiments:new", "POST /studies/{}/runs", "POST /studies/{}/sweeps"],
    "Check an experiment's settings": ["experiments:check", "POST /studies/{}/runs/check"],
    "Stop a sweep": ["experiments:stop-sweep", "POST /sweeps/{}/stop"],
    "Delete a sweep": ["experiments:delete-sweep", "DELETE /sweeps/{}"],
    "Run's results": [
        *("experiments:detail", "experiments:latency", "experiments:importance"),
        *("experiments:method", "GET /runs/{}/summary", "GET /runs/{}/thresholds"),
        *("GET /runs/{}/plots", "GET /runs/{}/validation"),
    ],
    "Run's errors": ["experiments:errors", "GET /runs/{}/errors", "GET /runs/{}/timeline"],
    "Run's settings": ["experiments:record", "GET /runs/{}"],
    "Repeat a run": ["experiments:repeat", "POST /runs/{}/repeat"],
    "Rename a run": ["experiments:rename", "PATCH /runs/{}"],
    "Delete a run": ["experiments:delete", "DELETE /runs/{}"],
    "Download a run's predictions": ["GET /runs/{}/predictions.{}"],
    "Download a run's table or file": ["GET /runs/{}/tables/{}.csv", "GET /runs/{}/files/{}"],
    "Download a run's report": ["GET /runs/{}/report.html"],
    # Models
    "List of models": ["registry:list", "GET /models"],
    "Model and its versions": [
        *("registry:model", "GET /models/{}", "GET /models/{}/versions"),
        "GET /models/{}/alias-history",
    ],
    "Import a model": ["registry:import", "POST /teams/{}/models/import"],
    "Register a run as a model": ["registry:register", "POST /runs/{}/register"],
    "Move an alias": ["registry:move-alias", "PUT /models/{}/aliases/{}"],
    "Roll an alias back": ["registry:roll-back", "POST /models/{}/aliases/{}/rollback"],
    "Remove an alias": ["registry:remove-alias", "DELETE /models/{}/aliases/{}"],
    "Model card": ["registry:version", "GET /versions/{}", "GET /versions/{}/validations"],
    "Download a model file": ["GET /versions/{}/file"],
    "Sharing of a model": [
        *("registry:share", "GET /versions/{}/sharing", "PUT /versions/{}/sharing"),
        "GET /versions/{}/sharing/teams",
    ],
    "Use a model on a study": ["registry:use"],
    "Validate a model": ["POST /versions/{}/validations"],
    "Put a validation on a card": ["registry:add-to-card", "PUT /runs/{}/validation/card"],
    "Take a validation off a card": ["registry:take-off-card", "DELETE /runs/{}/validation/card"],
    "Retrain a model": ["registry:retrain"],
    "Adapt a model to a patient": ["registry:adapt", "POST /versions/{}/adaptations"],
    "Delete a model's version": ["registry:delete", "DELETE /versions/{}"],
    # Detection
    "Study's detections": ["detections:list", "GET /studies/{}/screenings"],
    "New detection": ["detections:new", "POST /studies/{}/batches"],
    "Check recordings for a model": ["detections:check", "POST /studies/{}/batches/check"],
    "List of detection batches": ["detections:batches", "GET /studies/{}/batches"],
    "Detection batch": ["detections:batch", "GET /batches/{}", "GET /batches/{}/recordings"],
    "Delete a detection batch": ["detections:delete-batch", "DELETE /batches/{}"],
    "Default model and screening": [
        *("detections:team", "GET /teams/{}/default-model", "PUT /teams/{}/default-model"),
    ],
    "List of alerts": ["GET /alerts"],
    "Dismiss alerts": ["detections:dismiss-alerts", "POST /alerts/dismiss"],
    "List of detection rules": ["GET /studies/{}/detection-rules", "GET /teams/{}/detection-rules"],
    "Add a detection rule": ["POST /studies/{}/detection-rules", "POST /teams/{}/detection-rules"],
    "Delete a detection rule": ["detections:delete-rule", "DELETE /detection-rules/{}"],
    "Recording's detections": [
        *("detections:screening", "GET /screenings/{}", "GET /screenings/{}/detections"),
        *("GET /screenings/{}/timeline", "GET /screenings/{}/outline"),
    ],
    "Discard a recording's detections": ["detections:discard", "DELETE /screenings/{}"],
    "Download a study's detections": ["GET /studies/{}/detections.{}"],
    "Download a recording's detections": ["GET /screenings/{}/detections.tsv"],
    "Download a recording's scores": ["GET /screenings/{}/scores.csv"],
    # Review
    "EEG viewer": ["review:viewer", "GET /recordings/{}/review"],
    "EEG traces": ["GET /recordings/{}/traces"],
    "Trends": ["GET /recordings/{}/trends", "POST /recordings/{}/trends"],
    "Spectrogram": ["GET /recordings/{}/spectrogram", "POST /recordings/{}/spectrogram"],
    "Recording's summary": ["review:summary", "GET /recordings/{}/summary"],
    "Say whether a recording is reviewed": ["review:complete", "PUT /recordings/{}/review"],
    "Worklist": [
        *("review:worklist", "GET /studies/{}/worklist", "GET /studies/{}/worklist/next"),
        "GET /studies/{}/worklist/unfinished",
    ],
    "List of verdicts": ["GET /recordings/{}/verdicts"],
    "Give a verdict on a detection": ["POST /detections/{}/verdict"],
    "Withdraw a verdict": ["DELETE /verdicts/{}"],
}
_WORDS = {route: words for words, routes in _ROUTES.items() for route in routes}
_ARGUMENT = r"\{\w*\}"


def in_words(operation: str) -> str:
    """A route without an entry is given as it is."""
    return _WORDS.get(re.sub(_ARGUMENT, "{}", operation), operation)


def patterns_for(text: str) -> list[str]:
    """A regular expression for each operation whose words hold the text."""
    routes = (route for route, words in _WORDS.items() if text.lower() in words.lower())
    return [_ARGUMENT.join(map(re.escape, route.split("{}"))) for route in routes]
