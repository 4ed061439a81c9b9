name: plan-epics-dependencies
description: What `plan-epics` runs to work out anew which stories need which.
helper: true

steps:
  - {id: plan, uses: plan}

  - id: open
    uses: value
    with:
      of: "{{ steps.plan.stories | selectattr('open') | list }}"
    require: result
    failure: every story is done, so none can wait for another

  - id: numbers
    uses: value
    with:
      of: "{{ steps.open | map(attribute='number') | list }}"

  - id: versions
    repeat:
      - id: wish
        uses: value
        with:
          of: "{{ previous.review.text if previous.review else '' }}"
      - id: tries
        repeat:
          - id: order
            agent: planner
            conversation: dependencies
            same_job: true
            task: |
              {% if previous.trial %}
              Give all entries again, without the faults under Prior findings.
              {% elif steps.wish %}
              The person has read your entries, and says:

              {{ steps.wish }}

              Give them all again, with that taken in.
              {% else %}
              Say which of the {{ steps.open | length }} stories under Material need which others. Judge from what each story does: a `Depends on` line in its text may be out of date.
              {% endif %}
            findings:
              - "{{ previous.faults or '' }}"
              - "{{ previous.trial.problems if previous.trial else [] }}"
            criteria:
              - Every key has one entry, spelled exactly as given, and there is no cycle.
            material: |
              {% for story in steps.open if not previous.trial and not steps.wish %}
              Key: {{ story.number }}
              Title: {{ story.title }}
              {{ story.text }}

              {% endfor %}
            require: result.status == "done"
            failure: "the dependencies could not be worked out: {{ result.summary }}"
          - id: changes
            uses: value
            with:
              of: "{{ steps.order.dependencies | selectattr('story', 'in', steps.numbers) | list }}"
          - id: faults
            uses: value
            with:
              of: |
                {% for number in steps.numbers | reject("in", steps.changes | map(attribute="story") | list) %}
                {{ number }} has no entry.
                {% endfor %}
          - id: trial
            uses: change-stories
            with: {changes: "{{ steps.changes }}", dry_run: true}
        until: not steps.faults | trim and not steps.trial.problems
        max: 3
        failure: "the dependencies will not do: {{ result.faults | trim }} {{ result.trial.problems | join(' ') }}"
      - id: review
        if: steps.tries.trial.diff
        gate: Record these dependencies?
        detail: |
          {% for story in steps.open %}
          {% set new = steps.tries.changes | selectattr("story", "eq", story.number) | list | last %}
          - {{ story.number }} {{ story.title }}: needs {{ new.needs | join(", ") or "nothing" }}
          {{- " (was " ~ story.depends_on | join(", ") ~ ")" if story.depends_on and story.depends_on != new.needs else "" }}. {{ new.why | default("") }}
          {% endfor %}
        choices: [accept, revise, discard]
        in_words: revise
        default: accept
    until: not steps.review or steps.review.choice != "revise"
    max: 100

  - id: changed
    if: steps.versions.review and steps.versions.review.choice == "accept"
    uses: change-stories
    with: {changes: "{{ steps.versions.tries.changes }}"}
    require: not result.problems
    failure: "nothing was written. {{ result.problems | join(' ') }}"

outputs:
  result: "{{ 'Recorded the dependencies. ' ~ steps.versions.tries.order.summary if steps.changed else 'The dependencies are as they were.' }}"
