name: distill
description: |-
  Compresses documents for a model to read.
  It tests the result by having them rebuilt from it.

inputs:
  document: {description: "A document or a folder of them; or several, with commas between.", refers_to: path}
  output: {description: "The distillate's file. By default NAME-distillate.md, beside the first.", default: ""}
  rounds: {description: How often at most they are rebuilt and the gaps put back., default: 2}

steps:
  - uses: value
    with: {of: "{{ inputs.rounds }}"}
    require: inputs.rounds is integer and inputs.rounds > 0
    failure: "`rounds` must be a whole number, 1 or more"

  - id: named
    for_each: inputs.document | split(",") | map("trim") | select
    in_turn: true
    quiet: true
    steps:
      - id: all
        uses: list
        with: {folder: "{{ item }}"}

      - id: documents
        uses: list
        with: {folder: "{{ item }}", glob: "*.{md,markdown,txt,rst,adoc,yaml,yml}"}
        require: result or steps.all | length == 1
        failure: "`{{ item }}` is neither a document nor a folder with documents"

      - id: files
        uses: value
        with: {of: "{{ steps.documents or steps.all }}"}
    require: result
    failure: give the documents with `--input document=PATH`

  - id: read
    for_each: 'steps.named | map(attribute="files") | list | flatten | unique'
    in_turn: true
    quiet: true
    steps:
      - id: text
        uses: read
        with: {file: "{{ item }}"}

      - id: source
        if: "steps.text | trim and 'type: distillate' not in (steps.text | lines)[:2]"
        uses: value
        with: {of: "{{ {'file': item, 'text': steps.text} }}"}

  - id: sources
    uses: value
    with: {of: "{{ steps.read | map(attribute='source') | select | list }}"}
    require: result
    failure: "there is nothing to distill: `{{ inputs.document }}` is empty, or a distillate already"

  - id: target
    uses: value
    with:
      of: >-
        {% set first = inputs.document | split(",") | map("trim") | select | first %}
        {%- set stem = "project" if first | trim("./") == "" else first[:-1] if first is endingwith("/")
        else first[:-3] if first is endingwith(".md") else first %}
        {{- inputs.output or stem ~ "-distillate.md" }}

  # Refuses a bad path before anything is spent.
  - id: reachable
    uses: read
    with: {file: "{{ steps.target }}"}

  # No agent is told a path, so none can pass one on to the rebuilder.
  - id: whole
    uses: value
    with:
      of: |
        {% for source in steps.sources %}
        # ===== A document starts here =====
        {{ source.text }}
        {% endfor %}

  # A piece is as much as a model can write out again in one reply.
  - id: pieces
    uses: value
    with: {of: "{{ steps.whole | pieces(32000) }}"}

  - id: part
    for_each: range(1, steps.pieces | length + 1)
    jobs: 4
    steps:
      - id: original
        uses: value
        with: {of: "{{ steps.pieces[index] }}"}

      - id: test
        max: "{{ inputs.rounds }}"
        until: round == inputs.rounds or not (steps.compare.gaps or steps.compare.invented)
        repeat:
          - id: write
            agent: distiller
            task: |
              {% if round == 1 %}
              Distill the text under Material.
              {% else %}
              Material has the original, and then its distillate. An agent rebuilt the one from the other, and Prior findings say what went wrong. Put each missing fact where it belongs, reword what misled, and hand in the whole distillate with all that it had.
              {% endif %}
              {% if steps.pieces | length > 1 %}
              It is part {{ item }} of {{ steps.pieces | length }}, so it may start or end in the middle of a document. Others distill the rest.
              {% endif %}
            findings: |
              {% if round > 1 %}
              {% for gap in previous.compare.gaps %}
              Lost: {{ gap.fact }}
              {% endfor %}
              {% for claim in previous.compare.invented %}
              Read into it, though the original does not say so: {{ claim }}
              {% endfor %}
              {% endif %}
            material: |
              {{ steps.original }}
              {% if round > 1 %}
              ===== The distillate so far =====
              {{ previous.write.distillate }}
              {% endif %}

          - id: rebuild
            agent: rebuilder
            task: Write out the documents that the notes under Material stand for.
            material: "{{ steps.write.distillate }}"

          - id: compare
            agent: gap-finder
            task: Compare the rebuilt text under Material with the original before it.
            procedure: |
              {% set missing = steps.original | specifics_missing(steps.write.distillate) %}
              {% if missing %}
              A program found that the compressed text lacks the values below. Pass over one that only numbers a heading, a list item or a figure, or whose value the rebuilt text has in other words ("two" for 2). An id that others may cite, such as FR-3, does count. For each of the rest, the fact that holds it is a gap, even if the rebuilt text has guessed it: {{ missing[:200] | join(", ") }}
              {% endif %}
            material: |
              {{ steps.original | numbered }}

              ===== The rebuilt text =====
              {{ steps.rebuild }}

          - id: progress
            uses: say
            with:
              text: "Facts in rebuild {{ round }}: {{ steps.compare.gaps | length }} lost, {{ steps.compare.invented | length }} invented."

      - id: lines
        uses: value
        with: {of: "{{ steps.original | lines | map('trim') | select | reject('startingwith', '# =====') | list | length }}"}

      - id: lost
        uses: value
        with:
          of: |
            {% for line in steps.original | lines %}
            {% if line | trim and steps.test.compare.gaps | selectattr("from", "le", loop.index) | selectattr("to", "ge", loop.index) | list %}
            {{ loop.index }}
            {% endif %}
            {% endfor %}

      # What the last rebuild lost goes back as it is, with no further model to drop it.
      - id: text
        uses: value
        with:
          of: |
            {{ steps.test.write.distillate | trim }}
            {% for gap in steps.test.compare.gaps %}
            {% if loop.first %}

            ## Further facts, which outrank those above

            {% endif %}
            - {{ gap.fact }}
            {% endfor %}

  - id: tally
    uses: value
    with:
      of: >-
        {{ {"body": steps.part | map(attribute="text") | map("trim") | join("\n\n"),
        "before": steps.sources | map(attribute="text") | map("length") | sum,
        "gaps": steps.part | map(attribute="test.history") | list | flatten | map(attribute="compare.gaps") | map("length") | sum,
        "doubts": steps.part | map(attribute="test.compare.invented") | list | flatten,
        "score": [0, 100 + -100 * steps.part | map(attribute="lost") | map("lines") | map("length") | sum
        // (steps.part | map(attribute="lines") | sum or 1)] | max} }}

  - id: old
    uses: read
    with: {file: "{{ steps.target }}"}

  # A distillate's third line has the digest of all that follows it.
  - id: is_yours
    uses: value
    with:
      of: >-
        {{ steps.old is not none and (steps.old | lines)[:3]
        != ["---", "type: distillate", "digest: " ~ (steps.old | lines)[3:] | join("\n") | digest] }}

  - id: rest
    uses: value
    with:
      of: |
        {{ {"sources": steps.sources | map(attribute="file") | list} | toyaml }}
        ---
        {{ steps.tally.body | lines | join("\n") }}

  - id: save
    uses: write
    with:
      file: "{{ steps.target }}"
      keep: "{{ steps.is_yours }}"
      text: |
        ---
        type: distillate
        digest: {{ steps.rest | digest }}
        {{ steps.rest }}

outputs:
  result: |-
    {{ steps.tally.before }} characters became {{ steps.tally.body | length }} ({{ 100 * steps.tally.body | length // steps.tally.before }}%). Gaps put back: {{ steps.tally.gaps }}. The last rebuild recovered {{ steps.tally.score }}% of the lines.
    {%- for claim in steps.tally.doubts %}

    Check this, which was read into it: {{ claim }}
    {%- endfor %}
    {%- if steps.is_yours %}

    {{ steps.target }} has text of yours, so it is left as it is.
    {%- endif %}
  distillate: "{{ steps.save }}"
  score: "{{ steps.tally.score }}"
