name: dialog-plan
description: What `dialog` runs to agree on the steps and write their files.
helper: true

inputs:
  dialog: {description: Given by `dialog`.}
  spec: {description: The spec's file; empty for a bare idea.}

steps:
  - id: spec
    if: inputs.spec
    uses: read
    with: {file: "{{ inputs.spec }}", checkout: true}
    require: result and result | trim
    failure: the spec {{ inputs.spec }} is missing or empty

  - id: main
    uses: read
    with: {file: "{{ inputs.dialog.file }}", checkout: true}

  - id: project
    uses: project

  - id: agree
    max: 6
    until: steps.approve and steps.approve.choice != "revise"
    failure: |
      there is no agreed plan after {{ result.rounds }} rounds
      {{ result.problems }}
    repeat:
      - id: plan
        agent: dialog-planner
        conversation: dialog-plan
        same_job: true
        task: |
          {% if round > 1 %}
          Revise your plan, and hand in the whole of it again.
          {% elif steps.spec %}
          Plan the steps that build the spec `{{ inputs.spec }}`. It is under Material, after the request, which has any wishes of the person who asked.
          {% else %}
          Plan the steps that build the idea in the request under Material. There is no spec, so cite no lines, and put into each step all that it needs.
          {% endif %}
          {% if round == 1 and steps.project.checks %}
          Each step must pass the project's checks: `{{ steps.project.checks | join("`, `") }}`.
          {% elif round == 1 %}
          The project has no check command yet, so say in each step how its tests are run.
          {% endif %}
        findings:
          - "{{ previous.problems or '' }}"
          - "{{ 'The person asks for this: ' ~ (previous.approve.text or 'another way to cut the work') if previous.approve and not previous.problems else '' }}"
        material: |
          {% if round == 1 %}
          ===== The request. Your plan will fill its empty sections =====
          {{ steps.main | body }}
          {% if steps.spec %}

          ===== {{ inputs.spec }} =====
          {{ steps.spec | numbered }}
          {% endif %}
          {% endif %}
        require: result.status == "done"
        failure: "the planner is blocked: {{ result.summary }}"

      - id: problems
        uses: value
        with:
          of: |
            {% set lines = (steps.spec or "") | lines %}
            {% if not steps.plan.steps %}
            The plan has no steps.
            {% endif %}
            {% for step in steps.plan.steps if steps.spec %}
            {% set which = "Step " ~ loop.index %}
            {% set words = ([step.goal, step.context] + step.tasks + step.done_when) | join(" ") %}
            {% if not step.spec_lines %}
            {{ which }} cites no lines of the spec.
            {% endif %}
            {% for cited in step.spec_lines if cited.from > cited.to or cited.to > lines | length %}
            {{ which }} cites lines {{ cited.from }} to {{ cited.to }}, but the spec has lines 1 to {{ lines | length }}.
            {% endfor %}
            {% for line in lines | map("trim", " -*>") if line | length > 60 and line in words %}
            {{ which }} copies this from the spec, and should only cite it: {{ line }}
            {% endfor %}
            {% endfor %}

      - id: approve
        if: not steps.problems
        gate: Build {{ inputs.dialog.title }} in these steps?
        detail: |
          {{ steps.plan.purpose }}

          {% for step in steps.plan.steps %}
          {{ loop.index }}. {{ step.title }}: {{ step.goal }}
          {% endfor %}
          {% for left in steps.plan.out_of_scope %}
          Left out: {{ left }}
          {% endfor %}
          {% for change in steps.plan.spec_changes %}
          About the spec: {{ change }}
          {% endfor %}

          `hold` only writes the files, for you to read and edit. After `revise`, say what to change.
        choices: [start, hold, revise]
        default: start

  - id: files
    for_each: steps.agree.plan.steps
    in_turn: true
    quiet: true
    steps:
      - id: file
        uses: write
        with:
          file: "{{ inputs.dialog.folder }}/steps/{{ '%02d' | format(index + 1) }}-{{ item.title | slug }}.md"
          checkout: true
          keep: true
          text: |
            # Step {{ index + 1 }}: {{ item.title | split | join(" ") }}

            Part of [{{ inputs.dialog.title | cell }}](../dialog.md).

            ## Goal

            {{ item.goal }}

            ## Context

            {{ item.context }}

            {% if steps.spec %}
            ## Spec

            {% for cited in item.spec_lines %}
            - [{{ cited.about | cell }}]({{ inputs.spec | link(inputs.dialog.folder ~ "/steps") }}#L{{ cited.from }}-L{{ cited.to }})
            {% endfor %}

            {% endif %}
            ## Tasks

            {% for task in item.tasks %}
            {{ loop.index }}. {{ task }}
            {% endfor %}

            ## Done when

            {% for check in item.done_when %}
            - {{ check }}
            {% endfor %}

      - id: row
        uses: value
        with:
          of: "{{ {'title': item.title, 'file': 'steps/' ~ steps.file | split('/') | last} }}"

  - id: record
    uses: update-dialog
    with:
      name: "{{ inputs.dialog.name }}"
      plan: >-
        {{ dict(steps.agree.plan, spec=inputs.spec, spec_digest=(steps.spec or "") | digest,
        steps=steps.files | map(attribute="row") | list) }}
      spec_changes: "{{ steps.agree.plan.spec_changes }}"
      held: "{{ steps.agree.approve.choice == 'hold' }}"
      log: Planned. {{ steps.agree.approve.text or "" }}

outputs:
  file: "{{ steps.record.file }}"
