name: triage-fix
description: What `triage` runs when a person decides on a fix.
helper: true
worktree: true

inputs:
  finding:
    description: Given by `triage`.

steps:
  - id: lessons
    uses: playbooks
    with:
      about: |
        {{ inputs.finding.title }}
        {{ inputs.finding.text }}

  - id: build
    max: 3
    until: not steps.trouble
    failure: |
      the fix does not pass after {{ result.rounds }} rounds:
      {{ result.trouble | join("\n") }}
    repeat:
      # Its tools differ from those of the research, so the packet carries that conversation over.
      - id: apply
        if: round > 1 or not inputs.finding.is_retry
        agent: triager
        conversation: fix
        task: |
          {% if round == 1 %}
          The person has decided that finding {{ inputs.finding.id }} is to be fixed. Fix it, along the lines of your plan; both are under Material.
          {% else %}
          Your fix for finding {{ inputs.finding.id }} was sent back. Finish it.
          {% endif %}
          {% if inputs.finding.in_place %}
          You are in the person's own checkout. The uncommitted work in it is theirs: leave it as it is.
          {% endif %}
        procedure: |
          {% if inputs.finding.guidance %}
          The person says: {{ inputs.finding.guidance }}
          {% endif %}
          {% for said in inputs.finding.conversation if said.text != inputs.finding.guidance %}
          {% if loop.first %}

          Before they decided, the two of you talked:
          {% endif %}

          {{ "The person" if said.from == "person" else "You" }}: {{ said.text }}
          {% endfor %}
          {% if inputs.finding.context %}

          They gave this context for all the findings:

          {{ inputs.finding.context }}
          {% endif %}
        lessons: "{{ steps.lessons }}"
        findings: "{{ previous.trouble if round > 1 else [] }}"
        criteria:
          - The fault is gone, and nothing else has changed.
          - >-
            {% if inputs.finding.checks %}
            These pass: `{{ inputs.finding.checks | join("`, `") }}`.
            {% endif %}
        material: |
          {{ inputs.finding.text }}

          Your plan, as the person saw it:

          {{ inputs.finding.plan }}
          {% if inputs.finding.failing_before %}

          The checks failed as follows before you began. If this finding is not the whole cause, your fix cannot be merged: change nothing, and report `blocked` with the reason that they fail.

          {{ inputs.finding.failing_before }}
          {% endif %}
        require: result.status == "done"
        failure: "the triager did not fix it: {{ result.summary }}"

      - id: verify
        uses: verify

      - id: diff
        uses: diff

      - id: trouble
        uses: value
        with:
          of: >-
            {{ steps.verify.problems if (steps.diff | trim) or inputs.finding.was_fixed
            else ["No file was changed, so the finding is not fixed."] }}

  - id: learn
    if: not inputs.finding.was_fixed
    uses: learn
    with:
      story: "Fix: {{ inputs.finding.title }}"
      fault: "{{ inputs.finding.text }}"

outputs:
  summary: "{{ steps.build.apply.summary if steps.build.apply else 'Mended by hand.' }}"
