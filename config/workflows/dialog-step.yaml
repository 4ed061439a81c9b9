name: dialog-step
description: What `dialog` runs for each step.
helper: true
worktree: true

inputs:
  dialog: {description: Given by `dialog`.}
  step: {description: The step's row in the table.}
  text: {description: The step's file.}
  spec: {description: The spec's text; empty for a bare idea.}

steps:
  - id: lessons
    uses: playbooks
    with: {about: "{{ inputs.step.title }}\n{{ inputs.text }}"}

  # Nothing has changed yet, so this names the checks and runs none.
  - id: checks
    uses: verify

  - id: build
    max: 30
    until: not steps.trouble
    repeat:
      # Its log has what was said at earlier tries.
      - id: main
        uses: read
        with: {file: "{{ inputs.dialog.file }}", checkout: true}

      - id: develop
        agent: dialog-builder
        task: |
          Build step {{ inputs.step.number }} of {{ inputs.dialog.title }}: {{ inputs.step.title }}. It is under Procedure. Do its tasks, until all under "Done when" holds.
          {% if round > 1 %}
          An earlier try is in the worktree, and did not get through.
          {% endif %}
        # Headings go a level down, and links start at the worktree's root.
        procedure: |
          {% set code = namespace(is_open=false) %}
          {% set spec = inputs.dialog.spec | link(inputs.dialog.folder ~ "/steps") %}
          {% for line in inputs.text | replace("](" ~ spec ~ "#L", "](" ~ inputs.dialog.spec ~ "#L") | lines if line is not endingwith("](../dialog.md).") %}
          {% set code.is_open = code.is_open != ((line | trim)[:3] in ["```", "~~~"]) %}
          {{ "#" if not code.is_open and line is startingwith("#") and line | split | first | trim("#") == "" else "" }}{{ line }}
          {% endfor %}
          {% if previous.stuck and previous.stuck.ask.text %}

          ## What the person said when an earlier try was blocked

          {{ previous.stuck.ask.text }}
          {% endif %}
        lessons: "{{ steps.lessons }}"
        findings: "{{ previous.trouble or [] }}"
        criteria:
          - "{{ 'The checks pass: `' ~ steps.checks.commands | join('`, `') ~ '`' if steps.checks.commands else '' }}"
        material: |
          {% if inputs.spec and inputs.spec | digest == inputs.dialog.spec_digest %}
          ===== The linked lines of {{ inputs.dialog.spec }} =====
          {{ inputs.spec | cited(inputs.text) }}
          {% elif inputs.spec %}
          ===== All of {{ inputs.dialog.spec }}, which was edited after the step was written, so the links may be off =====
          {{ inputs.spec | numbered }}
          {% endif %}

          ===== The plan's overview. Its links are to files that you do not need =====
          {{ (steps.main or "") | body }}

      - id: found
        if: steps.develop.spec_changes | default([])
        uses: update-dialog
        with:
          name: "{{ inputs.dialog.name }}"
          spec_changes: "{{ steps.develop.spec_changes }}"

      - id: verify
        if: steps.develop.status == "done"
        uses: verify

      - id: changes
        if: steps.verify
        uses: changes

      - id: forbidden
        uses: value
        with:
          of: |
            {% for file in (steps.changes or []) | map(attribute="file") if file == inputs.dialog.spec or file is startingwith(inputs.dialog.folder ~ "/") %}
            `{{ file }}` is not yours to change. Undo that, and report what is wrong with it in `spec_changes`.
            {% endfor %}

      # Asked once, since an earlier step may really have done this one's work.
      - id: trouble
        uses: value
        with:
          of: >-
            {{ [steps.develop.summary] if not steps.verify
            else ["No file was changed. Build the step, or make sure that all of it is there already and say so."] if round == 1 and not steps.changes
            else steps.forbidden | lines + steps.verify.problems }}

      - id: stuck
        if: steps.trouble and (not steps.verify or round is divisibleby(3))
        steps:
          - id: blocked
            uses: update-dialog
            with:
              name: "{{ inputs.dialog.name }}"
              step: "{{ inputs.step.file }}"
              state: blocked
              log: "Step {{ inputs.step.number }} is blocked. {{ steps.trouble[0] | lines | first | default('') }}"

          - id: ask
            gate: Step {{ inputs.step.number }} is blocked. Try again?
            detail: |
              {{ steps.trouble | join("\n") }}

              A note after `retry` goes to the next agent. `stop` keeps the work so far.
            choices: [retry, stop]
            require: result.choice == "retry"
            failure: "step {{ inputs.step.number }} is blocked: {{ steps.trouble[0] }}"

          - id: freed
            uses: update-dialog
            with:
              name: "{{ inputs.dialog.name }}"
              step: "{{ inputs.step.file }}"
              state: in progress
              log: "Step {{ inputs.step.number }} is tried again. {{ steps.ask.text or '' }}"

outputs:
  commit: "{{ inputs.step.title }}"
  summary: "{{ steps.build.develop.summary }}"
