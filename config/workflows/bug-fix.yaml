name: bug-fix
description: What `bugs implement` runs for a direct fix.
helper: true
worktree: true

inputs:
  bug:
    description: Given by `bugs implement`. Its title and text may be a stranger's, so keep them to `material`.

steps:
  - id: lessons
    uses: playbooks
    with:
      about: "{{ inputs.bug.text }}"

  - id: build
    max: 3
    until: not steps.trouble
    failure: |
      the change does not pass after {{ result.rounds }} rounds:
      {{ result.trouble | join("\n") }}
    repeat:
      - id: develop
        if: round > 1 or not inputs.bug.is_retry
        agent: developer
        task: >-
          {{ "Fix" if inputs.bug.kind == "bug" else "Implement" }} {{ inputs.bug.id }}, whose record is under Material.
          {{ "Your earlier attempt is in the worktree, and was sent back." if round > 1 else "" }}
        procedure: |
          This was judged a change of a line or two, so it has no story file and no review. {{ "Find the cause, and make the smallest change that removes it. What the record says of the cause is a guess." if inputs.bug.kind == "bug" else "Make the smallest change that does it." }} If the record says that an earlier change was sent back, deal with the reason given.

          Report `blocked` if the fault is not there, if it needs a much larger change, or if the checks were already failing for another reason. Leave `bugs.md` and `bugs.yaml` alone.
        lessons: "{{ steps.lessons }}"
        findings: "{{ previous.trouble if round > 1 else [] }}"
        criteria:
          - What the report describes is put right, and nothing else has changed.
          - Where the project has tests of this kind of thing, one fails without your change.
          - >-
            {% if inputs.bug.checks %}
            These pass: `{{ inputs.bug.checks | join("`, `") }}`.
            {% endif %}
        material: "{{ inputs.bug.text }}"
        require: result.status == "done"
        failure: "the developer is blocked: {{ result.summary }}"

      - id: verify
        uses: verify

      - id: diff
        uses: diff

      - id: trouble
        uses: value
        with:
          of: >-
            {{ steps.verify.problems if (steps.diff | trim) else ["No file was changed, so the work is not done."] }}

outputs:
  summary: "{{ steps.build.develop.summary if steps.build.develop else 'Mended by hand.' }}"
