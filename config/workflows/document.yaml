name: document
description: |-
  Writes a PRD, an architecture or a tech spec.
  It goes section by section, and takes any BMAD template.

inputs:
  template: {description: "prd, architecture, tech-spec, another template's name, or its path.", default: prd, refers_to: template}
  idea: {description: What the document is about. Without it or `document` you are asked., default: ""}
  document: {description: "A document to work from, such as a brief or a round table's notes.", default: "", refers_to: path}
  output: {description: "Where to write it. By default, where the template says.", default: ""}
  mode:
    description: "With yolo, no section waits for you. By default, as the template says."
    choices: [template, interactive, yolo]
    default: template
  rewrite: {description: Write it without asking even if there is one. The old one is kept., default: false}

steps:
  - id: template
    uses: template
    with: {name: "{{ inputs.template }}"}

  - {id: project, uses: project}
  - {id: now, uses: now}

  - id: source
    if: inputs.document
    uses: read
    with: {file: "{{ inputs.document }}"}
    require: result is not none
    failure: there is no file {{ inputs.document }}

  - id: ask
    if: not inputs.idea and not inputs.document
    gate: >-
      {{ steps.template.name }}: what is it about?
      {{ "Or go on from the project's documents alone." if steps.project.prd else "A sentence will do, and more is better." }}
    choices: "{{ ['continue', 'describe'] if steps.project.prd else ['describe'] }}"
    in_words: describe
    default: "{{ 'continue' if steps.project.prd else '' }}"

  - id: brief
    uses: value
    with:
      of: |
        The document is "{{ steps.template.name }}" for the project {{ steps.project.name }}. Today is {{ steps.now.date }}.
        {% if steps.project.language %}
        Write in {{ steps.project.language }}.
        {% endif %}
        {% if inputs.document %}
        Read `{{ inputs.document }}` first: the person wants you to work from it.
        {% endif %}
        {% if inputs.idea or (steps.ask and steps.ask.text) %}

        What the person says it is about:

        {{ inputs.idea or steps.ask.text }}
        {% endif %}

  - id: naming
    if: steps.template.blanks
    repeat:
      - id: values
        agent: document-writer
        conversation: writer
        same_job: true
        task: |
          {{ steps.brief | trim }}

          Before any section, name the document. Its title is "{{ steps.template.title }}" and its file is `{{ steps.template.file }}`. Give `values` for: {{ (previous.name or steps.template).blanks | join(", ") }}. Each is a few words at most.
      - id: name
        uses: fill-blanks
        with:
          template: "{{ previous.name or steps.template }}"
          values: "{{ steps.values['values'] | default([]) }}"
    until: not steps.name.blanks
    max: 3
    failure: "the writer gave no value for {{ result.name.blanks | join(', ') }}"

  - id: name
    uses: value
    with:
      of: "{{ steps.naming.name if steps.naming else steps.template }}"

  - id: file
    uses: value
    with:
      of: "{{ inputs.output or steps.name.file }}"

  - id: old
    uses: read
    with: {file: "{{ steps.file }}"}

  # A second PRD or architecture would hide the first from every agent, wherever that is kept.
  - id: existing
    uses: value
    with:
      of: >-
        {{ steps.file if steps.old else "" if inputs.output else
           {"prd.md": steps.project.prd, "architecture.md": steps.project.architecture}[steps.file | split("/") | last]
           | default([]) | first | default("") }}

  - id: again
    if: steps.existing and not inputs.rewrite
    gate: "{{ steps.existing }} is there already. Keep it, or write the document again?"
    detail: >-
      {{ "If you rewrite it, the old one is kept beside it, as a .bak file." if steps.old
         else "If you rewrite it, the new one is " ~ steps.file ~ ", and the old one is not touched." }}
    choices: [keep, rewrite]
    default: keep

  - id: writing
    if: not steps.again or steps.again.choice == "rewrite"
    steps:
      - id: draft
        uses: write
        with:
          file: "{{ steps.file }}.draft"
          keep: true
          text: "{{ '# ' ~ steps.name.title if steps.name.title else '' }}"

      - uses: say
        with:
          text: Writing {{ steps.file }}. Sections collect in {{ steps.draft }}, where you can edit them.

      # Documents of one kind, such as tech specs, must not give two requirements one code.
      - id: stem
        uses: value
        with:
          of: "{{ steps.template.file | split('/') | last | split('{') | first if steps.template.blanks else '' }}"

      - id: siblings
        if: steps.stem
        uses: list
        with:
          folder: "{{ (steps.file | split('/') | list)[:-1] | join('/') }}"
          glob: "{{ steps.stem }}*.md"

      - id: taken
        uses: requirements
        with:
          files: "{{ (steps.siblings or []) | reject('eq', steps.file) | list }}"

      - id: sections
        for_each: steps.template.sections
        in_turn: true
        quiet: true
        steps:
          - id: heading
            uses: value
            with:
              of: "{{ item.title if item.title is defined and '{' not in item.title else item.id }}"

          - id: asks
            uses: value
            with:
              of: >-
                {{ item.elicit is defined
                   and (steps.template.interactive if inputs.mode == "template" else inputs.mode == "interactive")
                   and "yolo" not in earlier | map(attribute="choice") | list }}

          - id: before
            uses: read
            with: {file: "{{ steps.draft }}"}

          - id: versions
            repeat:
              - id: wish
                uses: value
                with:
                  of: "{{ previous.review.text if previous.review else '' }}"
              - id: tries
                repeat:
                  - id: words
                    agent: document-writer
                    conversation: writer
                    same_job: true
                    task: |
                      {% if previous.page %}
                      Your entries for `{{ item.id }}` could not be used. Give them all again, without the faults under Prior findings.
                      {% elif steps.wish %}
                      The person has read `{{ item.id }}`, and says:

                      {{ steps.wish }}

                      Give all its entries again, with that taken in. Change nothing else.
                      {% else %}
                      {% if index == 0 %}
                      {% if not steps.naming %}
                      {{ steps.brief | trim }}

                      {% endif %}
                      {% if steps.existing %}
                      It takes the place of `{{ steps.existing }}`. Read that, and keep what still holds.

                      {% endif %}
                      Its sections are: {{ steps.template.sections | map(attribute="id") | join(", ") }}.

                      {% elif earlier[-1].choice == "skip" %}
                      The person left the last section out of the document.

                      {% elif earlier[-1].versions.review and earlier[-1].versions.review.text %}
                      The person accepted the last section, and says: {{ earlier[-1].versions.review.text }}

                      {% endif %}
                      Write section {{ index + 1 }} of {{ steps.template.sections | length }}, `{{ item.id }}`. The template's outline of it is under Procedure.
                      {% endif %}
                    procedure: |
                      {% if not previous.page and not steps.wish %}
                      ````yaml
                      {{ item | toyaml }}
                      ````
                      {% endif %}
                    findings: "{{ previous.page.problems if previous.page else [] }}"
                    # The writer has seen neither the codes that its items got, nor edits by hand.
                    material: |
                      {% if earlier and not previous.page and not steps.wish %}
                      {% if (steps.before or "") | trim != earlier[-1].expected | trim %}
                      The person has edited the document. It now reads:

                      {{ steps.before or "" }}
                      {% elif earlier[-1].kept and earlier[-1].versions.tries.page.codes %}
                      The last section, with the codes that its items were given:

                      {{ earlier[-1].kept }}
                      {% endif %}
                      {% endif %}
                    require: result.status == "done"
                    failure: "{{ steps.heading }} could not be written: {{ result.summary }}"
                  - id: page
                    uses: fill-section
                    with:
                      section: "{{ item }}"
                      entries: "{{ steps.words.entries | default([]) }}"
                      before: "{{ steps.taken | map(attribute='code') | join(' ') }}\n\n{{ steps.before or '' }}"
                until: not steps.page.problems
                max: 3
                failure: "{{ steps.heading }} does not fit the template: {{ result.page.problems | join(' ') }}"
              - id: review
                if: steps.asks
                gate: "{{ index + 1 }} of {{ steps.template.sections | length }}, {{ steps.heading }}: is this right?"
                detail: |
                  {{ steps.tries.page.text or steps.heading ~ " is left out. " ~ steps.tries.words.summary }}
                  {% if steps.tries.words.assumptions | default([]) %}

                  Assumed, unless you say otherwise:
                  {% for it in steps.tries.words.assumptions %}
                  - {{ it }}
                  {% endfor %}
                  {% endif %}
                choices: [accept, revise, skip, yolo]
                in_words: revise
                default: accept
            until: not steps.review or steps.review.choice != "revise"
            max: 100

          - id: choice
            uses: value
            with:
              of: "{{ steps.versions.review.choice if steps.versions.review else '' }}"

          - id: kept
            uses: value
            with:
              of: "{{ '' if steps.choice == 'skip' else steps.versions.tries.page.text }}"

          # Read again, since the person may have edited it while the gate was open.
          - id: latest
            uses: read
            with: {file: "{{ steps.draft }}"}

          - if: steps.kept
            uses: write
            with:
              file: "{{ steps.draft }}"
              text: "{{ ((steps.latest or '') | trim ~ '\n\n' ~ steps.kept) | trim }}"

          - id: expected
            uses: value
            with:
              of: "{{ (steps.before or '') | trim ~ '\n\n' ~ steps.kept }}"

          # Those that nobody has seen.
          - id: assumptions
            uses: value
            with:
              of: >-
                {{ [] if steps.versions.review and steps.versions.review.by == "person"
                   else steps.versions.tries.words.assumptions | default([]) }}

          - if: not steps.asks
            uses: say
            with:
              text: "{{ index + 1 }} of {{ steps.template.sections | length }}, {{ steps.heading }}: {{ 'written.' if steps.kept else 'left out. ' ~ steps.versions.tries.words.summary }}"

      - id: placed
        uses: move
        with: {from: "{{ steps.draft }}", to: "{{ steps.file }}"}

outputs:
  result: |-
    {% if not steps.writing %}
    Kept {{ steps.existing }}, and wrote nothing. To write it again, add --input rewrite=true.
    {%- else %}
    Wrote {{ steps.writing.placed.file }}.
    {%- if steps.writing.placed.backup %} The one before is {{ steps.writing.placed.backup }}.{% endif %}
    {% for it in steps.writing.sections | map(attribute="assumptions") | list | flatten | unique %}
    {{ "\nIt assumes:" if loop.first else "" }}
    - {{ it }}
    {%- endfor %}
    {% endif %}
  document: "{{ steps.writing.placed.file if steps.writing else steps.existing }}"
