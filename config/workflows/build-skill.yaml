name: build-skill
description: |-
  Writes an Agent Skill, and lints it.
  It works from an intent, or from a library's source.

inputs:
  intent: {description: What the skill is for., default: ""}
  source: {description: The folder of a library that the skill teaches the use of., default: ""}
  name: {description: "The skill's name; by default the agent chooses one.", default: ""}
  folder: {description: The folder that the skill's own folder goes in., default: .agents/skills}

steps:
  - id: wish
    uses: value
    with:
      of: |
        {% if inputs.intent %}
        The user wants a skill for this: {{ inputs.intent }}
        {% endif %}
        {% if inputs.source %}
        The skill is to teach the use of the library whose source is in `{{ inputs.source }}`. If that is outside the working folder, read it with `shell`.
        {% endif %}
    require: inputs.intent or inputs.source
    failure: say what the skill is for, with `--input intent=TEXT` or `--input source=FOLDER`

  - id: folder
    uses: value
    with:
      of: "{{ inputs.folder or '.' }}"
    require: inputs.folder is not startingwith("~")
    failure: "`folder` must be inside the project. Build the skill here, then move it to {{ inputs.folder }}."

  - id: study
    if: not inputs.name
    agent: skill-builder
    conversation: builder
    task: |
      {{ steps.wish }}
      First study what the skill must cover, and choose its name. Write nothing yet: you are told where to write once the name is known to be free.
    report: The `name`, and in `summary` what the skill will cover.
    require: result.status == "done" and result.name | default("")
    failure: "the skill-builder has no skill to propose: {{ result.summary }}"

  - id: name
    uses: value
    with:
      of: "{{ (inputs.name or steps.study.name) | replace('_', ' ') | slug }}"

  - id: path
    uses: value
    with:
      of: "{{ (steps.folder ~ '/' ~ steps.name) | replace('//', '/') }}"

  - id: taken
    uses: read
    with:
      file: "{{ steps.path }}/SKILL.md"
    require: result is none
    failure: "{{ steps.path }} is a skill already. Move it, or run again with another `--input name=NAME`."

  # Of two skills with one name, only one is ever found.
  - id: installed
    uses: skills
    require: steps.name not in result
    failure: "{{ result[steps.name] }} is a skill already. Move it, or run again with another `--input name=NAME`."

  # One round to write it, and up to three to fix it.
  - id: make
    max: 4
    until: steps.lint.passed and (not steps.lint.warnings or round % 4 == 0)
    failure: |
      {{ steps.path }} still breaks the format after {{ result.rounds - 1 }} fixes, and scores {{ result.lint.score }}:
      {{ result.lint.errors | join("\n") }}
    repeat:
      - id: write
        agent: skill-builder
        conversation: builder
        same_job: true
        task: |
          {% if round > 1 %}
          A program has linted the skill in `{{ steps.path }}`. Fix all that it found, and keep what the skill does.
          {% elif steps.study %}
          The name is free. Write the skill `{{ steps.name }}`.
          {% else %}
          {{ steps.wish }}
          Write the skill `{{ steps.name }}`.
          {% endif %}
        findings: "{{ previous.lint.errors + previous.lint.warnings if previous.lint else [] }}"
        write_to: "`{{ steps.path }}/`, and nowhere else."
        require: result.status == "done"
        failure: "the skill-builder is blocked: {{ result.summary }}"

      - id: lint
        uses: lint-skill
        with:
          folder: "{{ steps.path }}"

outputs:
  name: "{{ steps.name }}"
  path: "{{ steps.path }}"
  score: "{{ steps.make.lint.score }}"
  summary: "{{ steps.make.history[0].write.summary }}"
  warnings: "{{ steps.make.lint.warnings | join('\n') }}"
