name: plan-epics-refine
description: What `plan-epics` runs to improve one story.
helper: true

inputs:
  story: {description: "Its number, such as 2.3."}
  how: {description: What to change., default: ""}

steps:
  - {id: plan, uses: plan}

  - id: story
    uses: value
    with:
      of: "{{ steps.plan.stories | selectattr('number', 'eq', inputs.story | string | replace('-', '.')) | first | default(none) }}"
    require: result and result.open
    failure: >-
      {{ "story " ~ result.number ~ " is " ~ (result.status or "not on the board") ~ "; plan further work with --input add=TEXT" if result
         else "there is no story " ~ inputs.story ~ "; the open ones are "
              ~ steps.plan.stories | selectattr("open") | map(attribute="number") | join(", ") }}

  - id: versions
    repeat:
      - id: wish
        uses: value
        with:
          of: "{{ previous.review.text if previous.review else '' }}"
      - id: tries
        repeat:
          - id: draft
            agent: story-refiner
            conversation: refine
            same_job: true
            task: |
              {% if previous.trial %}
              Give the whole text again, without the faults under Prior findings.
              {% elif steps.wish %}
              The person has read your version, and says:

              {{ steps.wish }}

              Give the whole text again, with that taken in.
              {% else %}
              Refine story {{ steps.story.number }}, "{{ steps.story.title }}". The rest of the plan is in `{{ steps.plan.files | join("`, `") }}`.

              {{ "The person asks: " ~ inputs.how if inputs.how else "The person asks for nothing in particular, so make it ready to be built." }}
              {% endif %}
            findings: "{{ previous.trial.problems if previous.trial else [] }}"
            material: |
              {% if not previous.trial and not steps.wish %}
              {{ steps.story.text }}
              {% endif %}
            require: result.status == "done"
            failure: "the story could not be refined: {{ result.summary }}"
          - id: change
            uses: value
            with:
              of: "{{ [dict(story=steps.story.number, text=steps.draft.text, was=steps.story.text)] }}"
          - id: trial
            uses: change-stories
            with: {changes: "{{ steps.change }}", dry_run: true}
        until: not steps.trial.problems
        max: 3
        failure: "the new text will not do: {{ result.trial.problems | join(' ') }}"
      - id: review
        if: steps.tries.trial.diff
        gate: Make this change to story {{ steps.story.number }}?
        detail: |
          ````diff
          {{ steps.tries.trial.diff | trim }}
          ````

          {{ steps.tries.draft.summary }}
        choices: [accept, revise, discard]
        in_words: revise
        default: accept
    until: not steps.review or steps.review.choice != "revise"
    max: 100

  - id: changed
    if: steps.versions.review and steps.versions.review.choice == "accept"
    uses: change-stories
    with: {changes: "{{ steps.versions.tries.change }}"}
    require: not result.problems
    failure: "nothing was written. {{ result.problems | join(' ') }} Start the refinement again."

outputs:
  result: |-
    {% if not steps.changed %}
    Story {{ steps.story.number }} is as it was.
    {%- else %}
    Refined story {{ steps.story.number }}. {{ steps.versions.tries.draft.summary }}
    {%- if steps.story.file %} It is built from {{ steps.story.file }}, which was not changed: update or remove that.{% endif %}
    {% endif %}
