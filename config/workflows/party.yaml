name: party
description: |-
  Holds a round table of personas on a topic.
  Each persona is an agent of its own.

inputs:
  topic: {description: What to talk about. Without it you are asked., default: ""}
  document: {description: A document for the table to read., default: "", refers_to: path}
  depth:
    description: How long the replies are, and how many rounds there are unless you steer.
    choices: [brief, standard, deep]
    default: standard
  personas: {description: "Who is invited, by name or id, with commas. By default, all.", default: ""}
  order:
    description: Whether a round's speakers reply at once, or in turn so that they can answer each other.
    choices: [auto, at-once, in-turn]
    default: auto

steps:
  - id: everyone
    uses: personas

  - id: invited
    uses: value
    with:
      of: "{{ inputs.personas | lower | split(',') | map('trim') | select | list }}"

  - id: seats
    for_each: steps.everyone
    quiet: true
    steps:
      - id: seat
        if: not steps.invited or item.id | lower in steps.invited or item.name | lower in steps.invited
        uses: value
        with: {of: "{{ item }}"}

  - id: table
    uses: value
    with:
      of: "{{ steps.seats | map(attribute='seat') | select | list }}"
    require: result | length >= [2, steps.invited | unique | list | length] | max
    failure: >-
      `personas` must name two or more of:
      {% for it in steps.everyone %}{{ it.name }} ({{ it.id }}){{ "" if loop.last else ", " }}{% endfor %}

  - id: source
    if: inputs.document
    uses: read
    with: {file: "{{ inputs.document }}"}
    require: result is not none
    failure: there is no file {{ inputs.document }}

  - id: ask
    if: not inputs.topic and not inputs.document
    gate: What shall the table talk about?
    choices: []

  - id: topic
    uses: value
    with:
      of: "{{ steps.ask.text if steps.ask else inputs.topic or 'What do you make of ' ~ inputs.document ~ '?' }}"

  - id: depth
    uses: value
    with:
      of:
        brief: {rounds: 1, length: "60 words at most: your one main point"}
        standard: {rounds: 2, length: "about 150 words: your position, and your reasons"}
        deep: {rounds: 3, length: "up to 400 words: check the project's files, weigh the alternatives, and say what would change your mind"}

  - {id: project, uses: project}
  - {id: now, uses: now}

  - id: notes
    uses: write
    with:
      text: "# Round table, {{ steps.now.date }}"
      keep: true
      file: "{{ steps.project.output }}/party/{{ steps.now.date }}-{{ steps.topic[:48] | slug }}.md"

  - uses: say
    with:
      text: |
        At the table: {% for it in steps.table %}{{ it.name }} ({{ it.title }}){{ "." if loop.last else ", " }}{% endfor %}

  - id: talk
    repeat:
      # Each remark has `id`, `who`, `text`, and `heard`: how many remarks its speaker had been shown.
      - id: before
        uses: value
        with:
          of: >-
            {{ (previous.said or []) + ([dict(id="", who="You", heard=0,
               text=previous.next.text if previous.next else steps.topic)]
               if round == 1 or previous.next.text else []) }}

      - id: host
        agent: party-host
        task: Choose who speaks in round {{ round }}.
        material: |
          At the table:
          {% for it in steps.table %}
          - id `{{ it.id }}`: {{ it.name }}, {{ it.title }}. Has spoken {{ steps.before | selectattr("id", "eq", it.id) | list | length }} times. {{ it.character | lines | first | default("") }}
          {% endfor %}

          The person opened with: {{ steps.topic }}
          {% for remark in steps.before[1:][-8:] %}

          {{ remark.who if remark.id else "The person" }}: {{ remark.text }}
          {% endfor %}

      - id: chosen
        uses: value
        with:
          of: "{{ steps.host.speakers | select('in', steps.table | map(attribute='id') | list) | unique | list }}"

      - id: replies
        # Two or three speak, whatever the host has said.
        for_each: >-
          (steps.chosen[:3] if steps.chosen | length > 1
           else ((steps.chosen + steps.table | map(attribute="id") | list) | unique | list)[:2])
        in_turn: inputs.order == "in-turn" or (inputs.order == "auto" and steps.host.in_turn)
        jobs: 3
        quiet: true
        steps:
          - id: me
            uses: value
            with:
              of: "{{ steps.table | selectattr('id', 'eq', item) | first }}"
          - id: so_far
            uses: value
            with:
              of: "{{ steps.before + earlier | map(attribute='remark') | list }}"
          - id: heard
            uses: value
            with:
              of: "{{ ([0] + steps.so_far | selectattr('id', 'eq', item) | map(attribute='heard') | list) | max }}"
          - id: reply
            agent: persona
            conversation: persona/{{ item }}
            same_job: true
            task: |
              {% if not steps.heard %}
              You are {{ steps.me.name }}, the {{ steps.me.title }} at this table.

              {{ steps.me.character }}

              With you are {{ steps.table | rejectattr("id", "eq", item) | map(attribute="name") | join(", ") }}, and the person who called the meeting. Material has what has been said so far.
              {% else %}
              Material has what has been said since you were last asked.
              {% endif %}
              {% if steps.before[-1].id == "" %}

              The person asks the table: {{ steps.before[-1].text }}
              {% elif steps.host.focus %}

              The host asks: {{ steps.host.focus }}
              {% endif %}

              It is your turn. Length: {{ steps.depth[inputs.depth].length }}.
            knowledge: "{{ '`' ~ inputs.document ~ '`: what the table was asked to read.' if inputs.document and not steps.heard else '' }}"
            material: |
              {% for remark in steps.so_far[steps.heard:] if remark.id != item and (remark.id or remark != steps.before[-1]) %}
              {{ remark.who if remark.id else "The person" }}: {{ remark.text }}

              {% else %}
              Nobody else has spoken.
              {% endfor %}
          - id: remark
            uses: value
            with:
              of: >-
                {{ dict(id=item, who=steps.me.name ~ " (" ~ steps.me.title ~ ")",
                        text=steps.reply | trim, heard=steps.so_far | length) }}
          - uses: say
            with:
              text: |
                ## {{ steps.me.icon ~ " " if steps.me.icon else "" }}{{ steps.remark.who }}
                {{ steps.remark.text }}

      - id: said
        uses: value
        with:
          of: "{{ steps.before + steps.replies | map(attribute='remark') | list }}"

      - id: old
        uses: read
        with: {file: "{{ steps.notes }}"}

      - uses: write
        with:
          file: "{{ steps.notes }}"
          text: |
            {{ (steps.old or "") | trim }}

            ## Round {{ round }}
            {% for remark in steps.said[(previous.said or []) | length:] %}

            **{{ remark.who }}:** {{ remark.text }}
            {% endfor %}

      - id: next
        gate: Where to from here? You can steer, or ask someone by name.
        choices: [continue, steer, end]
        in_words: steer
        default: "{{ 'continue' if round < steps.depth[inputs.depth].rounds or (previous.next and previous.next.choice == 'steer') else 'end' }}"
    until: steps.next.choice == "end"
    max: 200

  - id: summary
    agent: party-scribe
    task: Sum up this round table.
    material: |
      {% for remark in steps.talk.said %}
      {{ remark.who if remark.id else "The person" }}: {{ remark.text }}

      {% endfor %}
      {% if steps.talk.next.text %}
      The person, ending it: {{ steps.talk.next.text }}
      {% endif %}

  - id: transcript
    uses: read
    with: {file: "{{ steps.notes }}"}

  - uses: write
    with:
      file: "{{ steps.notes }}"
      text: |
        {{ (steps.transcript or "") | trim }}

        ## Summary

        {{ steps.summary | trim }}

outputs:
  result: "{{ steps.summary | trim }}"
  document: "{{ steps.notes }}"
