name: plan-epics
description: |-
  Turns a PRD into epics, stories and a board.
  It reads the architecture and the UX design too.
follows: [document]

inputs:
  document: {description: "A document to plan from, beside those that are found.", default: "", refers_to: path}
  add: {description: "What one more epic is for, in your words.", default: ""}
  refine: {description: "The number of a story to improve, such as 2.3.", default: "", refers_to: story}
  how: {description: "With `refine`, what to change.", default: ""}
  dependencies: {description: Work out anew which stories need which., default: false}

steps:
  - id: job
    uses: value
    with:
      of: "{{ [inputs.add, inputs.refine, inputs.dependencies] | select | list }}"
    require: >-
      [inputs.add, inputs.refine, inputs.dependencies] | select | list | length <= 1 and (inputs.refine or not inputs.how)
    failure: give only one of `add`, `refine` and `dependencies`, and `how` only with `refine`

  - {id: project, uses: project}

  - id: before
    uses: plan
    require: result.stories or not (inputs.refine or inputs.dependencies)
    failure: there are no stories in {{ result.file }} yet; `gangline run plan-epics` writes them

  - id: specs
    if: not steps.project.prd and not inputs.document
    uses: list
    with: {folder: "{{ steps.project.planning }}", glob: "tech-spec*.md"}

  - id: documents
    uses: value
    with:
      of: >-
        {{ (steps.project.prd + [inputs.document] + (steps.specs or []) + steps.project.architecture
            + steps.project.ux) | select | unique | list }}
    require: result or steps.job or steps.before.exists
    failure: >-
      there is no PRD or tech spec to plan from; write one with `gangline run document`,
      or name a file with --input document=FILE

  - id: coded
    uses: requirements
    with: {files: "{{ steps.documents + steps.before.files }}"}

  - id: refined
    if: inputs.refine
    uses: plan-epics-refine
    with:
      story: "{{ inputs.refine }}"
      how: "{{ inputs.how }}"

  - id: linked
    if: inputs.dependencies
    uses: plan-epics-dependencies

  - id: again
    if: steps.before.exists and not steps.job
    gate: There is a plan already. Keep it as it is, or extend it with epics for what it does not cover?
    choices: [keep, extend]
    default: "{{ 'extend' if inputs.document else 'keep' }}"

  - id: written
    if: inputs.add or (not steps.job and (not steps.again or steps.again.choice == "extend"))
    uses: plan-epics-write
    with:
      documents: "{{ steps.documents }}"
      coded: "{{ steps.coded }}"
      request: "{{ inputs.add }}"

  - {id: plan, uses: plan}

  - id: old
    uses: value
    with:
      of: "{{ steps.before.stories | map(attribute='number') | list }}"

  # A project that has done without a board is not given one.
  - id: board
    if: steps.plan.stories | length > steps.old | length and steps.written and (steps.before.board or not steps.before.exists)
    uses: sprint-plan
    with:
      epics: "{{ steps.plan.stories | rejectattr('number', 'in', steps.old) | map(attribute='epic') | unique | list }}"

  - id: check
    if: steps.plan.exists
    uses: sprint-validate
    with:
      requirements: "{{ steps.written.requirements if steps.written else steps.coded }}"

  - id: gaps
    if: steps.written and steps.written.epics
    uses: value
    with:
      of: "{{ steps.check.uncovered | selectattr('code', 'in', steps.written.promised) | list }}"

  - id: audit
    if: steps.gaps
    steps:
      - id: closed
        uses: plan-epics-audit
        with:
          gaps: "{{ steps.gaps }}"
          requirements: "{{ steps.written.requirements }}"
          left_out: "{{ steps.written.left_out }}"
      - {id: filled, uses: plan}
      - if: steps.board
        uses: sprint-plan
        with:
          epics: "{{ steps.filled.stories | rejectattr('number', 'in', steps.old) | map(attribute='epic') | unique | list }}"
      - id: check
        uses: sprint-validate
        with: {requirements: "{{ steps.written.requirements }}"}

  - id: verdict
    uses: value
    with:
      of: "{{ steps.audit.check if steps.audit else steps.check }}"

  - {id: after, uses: plan}

  - id: total
    uses: value
    with:
      of: "{{ (steps.written.requirements if steps.written else steps.coded) | length }}"

outputs:
  result: |-
    {% set added = steps.after.stories | length - steps.before.stories | length %}
    {% if steps.refined or steps.linked %}
    {{ (steps.refined or steps.linked).result }}
    {% elif added %}
    Planned {{ added }} {{ "story" if added == 1 else "stories" }} in {{ steps.after.file }}:
    {% for story in steps.after.stories if story.number not in steps.old %}
      {{ story.number }}  {{ story.title }}
    {% endfor %}
    {% else %}
    No epics were added.
    {% endif %}
    {% for problem in (steps.board.problems if steps.board else []) %}
    The board has no rows for them: {{ problem }}
    {% endfor %}
    {% if steps.verdict %}

    {% if steps.total %}
    Stories cover {{ steps.total - steps.verdict.uncovered | length }} of {{ steps.total }} requirements.
    {% endif %}
    {% set reasons = (steps.audit.closed.reasons if steps.audit else []) + (steps.written.left_out if steps.written else []) %}
    {% for need in steps.verdict.uncovered %}
      {{ need.code }}  {{ reasons | selectattr("code", "eq", need.code) | map(attribute="reason") | first | default(need.text) }}
    {% endfor %}
    `gangline sprint validate` {{ "passes." if steps.verdict.passed else "fails:" }}
    {% for problem in steps.verdict.errors + steps.verdict.warnings %}
      {{ problem }}
    {% endfor %}
    {% if added %}

    Next, commit the plan and run `gangline deliver`.
    {%- endif %}
    {% endif %}
  epics: "{{ steps.after.file }}"
  passed: "{{ steps.verdict is not none and steps.verdict.passed }}"
  uncovered: "{{ steps.verdict.uncovered | map(attribute='code') | list if steps.verdict else [] }}"
  score: "{{ 0 if not steps.verdict else 100 * (steps.total - steps.verdict.uncovered | length) // steps.total if steps.total else 100 }}"
