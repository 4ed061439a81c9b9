name: repair-merge
description: What the merge queue runs when a finished change clashes with newer work.
helper: true
worktree: true

inputs:
  title: {description: The change's title.}
  file: {description: Its story or spec file. A triage fix has none.}
  snag: {description: "`conflicts`, a list of files, with `removals` in words; or else `problems`, what failed."}
  checks: {description: The commands that the change must pass., default: []}
  guidance: {description: What a person said at the gate., default: ""}

steps:
  - id: resolve
    if: inputs.snag.conflicts
    agent: resolver
    task: |
      The finished change "{{ inputs.title }}" conflicts with work that was merged while it was being made. Resolve the conflicts in:
      {% for file in inputs.snag.conflicts %}
      - `{{ file }}`
      {% endfor %}
      {% for removal in inputs.snag.removals %}

      {{ removal }}
      {% endfor %}
    why: Both sides are finished work that someone asked for, and neither may be lost.
    procedure: &guidance "{{ 'A person has looked at this, and says: ' ~ inputs.guidance if inputs.guidance else '' }}"
    knowledge:
      - &purpose "{{ '`' ~ inputs.file ~ '`: what this change is for.' if inputs.file else '' }}"
      - "`git log -p -5 HEAD -- FILE`: what the newer work did to a file, and why."
    criteria:
      - No conflict markers are left, and the tests of both sides pass.
      - &checks "{{ 'These pass: `' ~ inputs.checks | join('`, `') ~ '`.' if inputs.checks else '' }}"
    require: result.status == "done"
    failure: "the resolver is blocked: {{ result.summary }}"

  - id: fix
    if: inputs.snag.problems
    agent: developer
    task: >-
      The change "{{ inputs.title }}" passed by itself, and fails now that it has been put on top of
      newer work. Make the two work together.
    why: The newer work is merged already, and its behaviour and tests must stay as they are.
    procedure: *guidance
    findings: "{{ inputs.snag.problems }}"
    knowledge:
      - *purpose
      - "`git status` shows this change, and `git log -p -5` the newer work."
    criteria:
      - The tests of both sides pass, and the change still does what it is for.
      - *checks
    write_to: "{{ 'A line in `' ~ inputs.file ~ '` on what you had to adapt.' if inputs.file else '' }}"
    require: result.status == "done"
    failure: "the developer is blocked: {{ result.summary }}"

  - id: verify
    uses: verify

  # A repair is under pressure to make a test pass, so one that is flagged gets a review.
  - id: review
    if: steps.verify.passed and steps.verify.notes
    uses: review
    with:
      about: the repair of the change "{{ inputs.title }}"
      lenses: acceptance
      notes: |
        The change passed its review, and was then adapted to fit newer work. Judge only whether what is flagged here was called for, or weakens a test or check that should have stood.
        {% for note in steps.verify.notes %}
        Flagged: {{ note }}
        {% endfor %}
    require: result.complete and not result.blocking
    failure: |
      the review does not accept the repair:
      {% for reason in result.failed %}
      It is incomplete: {{ reason }}
      {% endfor %}
      {% for finding in result.blocking %}
      [{{ finding.severity }}] {{ finding.title }}: {{ finding.detail }}
      {% endfor %}
