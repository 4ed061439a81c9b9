name: plan-epics-audit
description: What `plan-epics` runs on the requirements that no story covers.
helper: true

inputs:
  gaps: {description: "Those requirements, each with `code`, `text` and `source`."}
  requirements: {description: All of them.}
  left_out: {description: "Those that the planner left out, each with `code` and `reason`.", default: []}

steps:
  - {id: plan, uses: plan}

  - id: codes
    uses: value
    with:
      of: "{{ inputs.gaps | map(attribute='code') | list }}"

  - id: tries
    repeat:
      - id: audit
        agent: coverage-auditor
        task: No story in `{{ steps.plan.files | join("`, `") }}` claims the requirements under Material. Give a verdict on each.
        findings: "{{ previous.faults or '' }}"
        material: |
          {% for need in inputs.gaps %}
          {{ need.code }}: {{ need.text }} ({{ need.source }})
          {% for it in inputs.left_out if it.code == need.code %}
            The planner left it out: {{ it.reason }}
          {% endfor %}
          {% endfor %}

          The epics:
          {% for epic in steps.plan.epics %}
          {{ epic.number }} {{ epic.title }}
          {% endfor %}
        require: result.status == "done"
        failure: "the plan could not be audited: {{ result.summary }}"
      - id: verdicts
        uses: value
        with:
          of: "{{ steps.audit.verdicts | selectattr('code', 'in', steps.codes) | unique(attribute='code') | list }}"
      - id: faults
        uses: value
        with:
          of: |
            {% for code in steps.codes | reject("in", steps.verdicts | map(attribute="code") | list) %}
            {{ code }} has no verdict.
            {% endfor %}
            {% for it in steps.verdicts if it.verdict != "not-needed" %}
            {% set known = (steps.plan.stories if it.verdict == "covered" else steps.plan.epics) | map(attribute="number") | list %}
            {% if it.place | default("") not in known %}
            For {{ it.code }}, `place` must be one of: {{ known | join(", ") }}.
            {% endif %}
            {% endfor %}
    until: not steps.faults | trim
    max: 3
    failure: "the audit is incomplete: {{ result.faults | trim }}"

  - id: claims
    for_each: steps.tries.verdicts | selectattr("verdict", "eq", "covered")
    in_turn: true
    quiet: true
    steps:
      - id: claim
        uses: change-stories
        with:
          changes: "{{ [dict(story=item.place, covers=[item.code])] }}"
      - uses: say
        with:
          text: >-
            Story {{ item.place }} covers {{ item.code }},
            {{ "but that could not be recorded. " ~ steps.claim.problems | join(" ") if steps.claim.problems
               else "and now says so. " ~ item.reason }}

  - id: missing
    uses: value
    with:
      of: "{{ steps.tries.verdicts | selectattr('verdict', 'eq', 'missing') | list }}"

  - id: fill
    if: steps.missing
    gate: Write stories for these gaps?
    detail: |
      {% for it in steps.missing %}
      - {{ it.code }}, in epic {{ it.place }}: {{ it.reason }}
      {% endfor %}
    choices: [fill, leave]
    default: fill

  - if: steps.fill and steps.fill.choice == "fill"
    for_each: steps.plan.epics | selectattr("number", "in", steps.missing | map(attribute="place") | list)
    in_turn: true
    quiet: true
    steps:
      - id: own
        uses: value
        with:
          of: "{{ steps.missing | selectattr('place', 'eq', item.number) | list }}"
      - uses: plan-epics-stories
        with:
          epic: "{{ dict(item, covers=steps.own | map(attribute='code') | list) }}"
          requirements: "{{ inputs.requirements }}"
          gaps: "{{ steps.own }}"
          note: "{{ steps.fill.text }}"

outputs:
  reasons: "{{ steps.tries.verdicts }}"
