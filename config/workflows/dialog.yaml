name: dialog
description: |-
  Cuts a spec into steps, and builds each in turn.
  The steps are files in a folder, and each gets a fresh agent. It can also just save an idea.

inputs:
  spec: {description: The spec's file., default: "", refers_to: path}
  idea: {description: "What you want, in words; instead of a spec, or beside one.", default: ""}
  capture: {description: Only save it for later., default: false}
  dialog: {description: "A pending dialog to go on with: its folder's name, or a part of that.", default: ""}
  feature: {description: "Its title, and the end of its folder's name. By default from the spec or the idea.", default: ""}
  agent: {description: "Whose work it is, for its folder's name.", default: dev}

steps:
  - id: known
    uses: dialogs
    require: inputs.spec or inputs.idea | trim or inputs.dialog or (result.pending and not inputs.capture)
    failure: |
      {{ "there is nothing to save" if inputs.capture else "no dialog is pending" }}; give `--input spec=FILE` or `--input idea=TEXT`
      {{ result.problems | join("\n") }}

  - id: given
    if: inputs.spec
    uses: list
    with: {folder: "{{ inputs.spec }}", checkout: true}
    require: result | length == 1
    failure: "`{{ inputs.spec }}` is not a file of this project"

  - id: pick
    if: not (inputs.spec or inputs.idea or inputs.dialog)
    gate: Which dialog?
    detail: |
      {% for dialog in steps.known.pending %}
      {{ loop.index }}. {{ dialog.name }}: {{ dialog.progress }}
      {% endfor %}
    choices: "{{ steps.known.pending | map(attribute='name') | list }}"

  # The one that was named, or else the one that this spec has already.
  - id: old
    uses: value
    with:
      of: |
        {% set wanted = steps.pick.choice if steps.pick else inputs.dialog | replace("/dialog.md", "") | trim("/") | split("/") | last %}
        {% for dialog in steps.known.pending %}
        {% if (dialog.name == wanted if wanted in steps.known.names
          else wanted | lower in dialog.name if wanted
          else not (inputs.idea or inputs.feature) and dialog.spec == steps.given[0]) %}
        {{ dialog.name }}
        {% endif %}
        {% endfor %}
    require: result | lines | length == 1 or not (result or inputs.dialog)
    failure: |
      {% if result %}
      several dialogs fit; name one with `--input dialog=NAME`:
      {{ result }}
      {% elif inputs.dialog in steps.known.names and not steps.known.problems %}
      `{{ inputs.dialog }}` is complete; to take it up again, set `status: in progress` in {{ steps.known.folder }}/{{ inputs.dialog }}/dialog.md
      {% else %}
      no pending dialog is called `{{ inputs.dialog }}`; `gangline status` lists them
      {{ steps.known.problems | join("\n") }}
      {% endif %}

  - id: new
    if: not steps.old
    steps:
      - id: text
        if: steps.given
        uses: read
        with: {file: "{{ steps.given[0] }}", checkout: true}

      - id: title
        uses: value
        with:
          of: >-
            {{ (inputs.feature
            or ((steps.text or "") | body | lines | select("startingwith", "# ") | first | default(""))[2:]
            or (inputs.idea | trim | lines | first | default("") | split)[:12] | join(" ")
            or (steps.given or ["idea"])[0] | split("/") | last | replace(".md", "")) | split | join(" ") }}

      - id: today
        uses: now

      - id: names
        uses: value
        with:
          of: |
            {% set name = [steps.today.date, inputs.agent | slug, steps.title | slug] | join("-") %}
            {% for number in range(1, steps.known.names | length + 2) %}
            {% set free = name if number == 1 else name ~ "-" ~ number %}
            {% if free not in steps.known.names %}
            {{ free }}
            {% endif %}
            {% endfor %}

      - id: file
        uses: write
        with:
          file: "{{ steps.known.folder }}/{{ steps.names | lines | first }}/dialog.md"
          checkout: true
          text: |
            ---
            status: not started
            agent: {{ inputs.agent | slug }}
            {% if steps.given %}
            {{ {"spec": steps.given[0]} | toyaml }}
            {% endif %}
            ---
            # {{ steps.title }}

            ## Purpose

            {% for line in inputs.idea | trim | lines %}
            > {{ line }}
            {% if loop.last %}

            {% endif %}
            {% endfor %}
            ## Scope

            ## Steps

            ## Progress log

            - {{ steps.today.date }} {{ steps.today.time }} {{ "Captured" if inputs.capture else "Opened" }}.

            ## Spec changes found

  - id: dialog
    uses: update-dialog
    with:
      name: "{{ (steps.old or steps.new.names) | lines | first }}"
      held: "{{ none if inputs.capture else false }}"
      log: "{{ 'Added: ' ~ inputs.idea if steps.old and inputs.idea else '' }}"

  - id: plan
    if: not inputs.capture and not steps.dialog.steps
    uses: dialog-plan
    with:
      dialog: "{{ steps.dialog }}"
      spec: "{{ steps.given[0] if steps.given else steps.dialog.spec }}"

  - id: again
    if: not inputs.capture and steps.dialog.steps | selectattr("state", "in", ["in progress", "blocked"]) | list
    gate: Another run left a step of {{ steps.dialog.name }} unfinished. Start that step afresh?
    detail: To go on with that run's work instead, find it with `gangline runs` and resume it.
    choices: [restart, leave]

  # The file is read anew before each step, so a person can edit the table while this runs.
  - id: work
    if: not inputs.capture and (not steps.again or steps.again.choice == "restart")
    max: 1000
    until: not steps.next
    repeat:
      - id: table
        uses: update-dialog
        with: {name: "{{ steps.dialog.name }}"}

      - id: next
        uses: value
        with:
          of: >-
            {{ none if steps.table.state in ["on hold", "complete"]
            else steps.table.steps | rejectattr("state", "in", ["on hold", "complete"]) | first | default(none) }}

      - id: step
        if: steps.next
        steps:
          - id: text
            uses: read
            with: {file: "{{ steps.table.folder }}/{{ steps.next.file }}", checkout: true}
            require: result
            failure: "{{ steps.table.folder }}/{{ steps.next.file }} is missing or empty; put it back, and resume"

          - id: spec
            if: steps.table.spec
            uses: read
            with: {file: "{{ steps.table.spec }}", checkout: true}
            require: result
            failure: the spec {{ steps.table.spec }} is missing or empty; put it back, and resume

          - id: begun
            uses: update-dialog
            with: {name: "{{ steps.dialog.name }}", step: "{{ steps.next.file }}", state: in progress}

          - id: announce
            uses: say
            with:
              text: "Step {{ steps.next.number }} of {{ steps.table.steps | length }}: {{ steps.next.title }}"

          - id: build
            uses: dialog-step
            with:
              dialog: "{{ steps.begun }}"
              step: "{{ steps.next }}"
              text: "{{ steps.text }}"
              spec: "{{ steps.spec or '' }}"

          - id: done
            uses: update-dialog
            with:
              name: "{{ steps.dialog.name }}"
              step: "{{ steps.next.file }}"
              state: complete
              log: "Step {{ steps.next.number }} is complete. {{ steps.build.summary }}"

  - id: end
    uses: update-dialog
    with: {name: "{{ steps.dialog.name }}"}

outputs:
  result: |-
    {{ steps.end.title }}: {{ steps.end.progress }}.
    {% if steps.end.state != "complete" %}
    Go on with `gangline run dialog --input dialog={{ steps.end.name }}`.
    {%- elif steps.end.spec %}
    See "Spec changes found" in its file for anything to correct in {{ steps.end.spec }}.
    {%- endif %}
  file: "{{ steps.end.file }}"
  spec: "{{ steps.end.spec }}"
  score: >-
    {{ 100 * steps.end.steps | selectattr("state", "eq", "complete") | list | length // (steps.end.steps | length or 1) }}
