name: plan-epics-stories
description: What `plan-epics` runs to write stories for one epic.
helper: true

inputs:
  epic: {description: "With `number`, `title`, `goal`, `covers` and `next_story`."}
  requirements: {description: "All of them, each with `code` and `text`."}
  later: {description: The epics that are still to be written., default: []}
  gaps: {description: "What the auditor found missing, if that is all that is to be written.", default: []}
  note: {description: What the person said on accepting the epics., default: ""}

steps:
  - {id: plan, uses: plan}
  - {id: project, uses: project}

  - id: tries
    repeat:
      - id: draft
        agent: story-planner
        conversation: stories/{{ inputs.epic.number }}.{{ inputs.epic.next_story }}
        same_job: true
        task: |
          {% if previous.added %}
          Give all the stories again, without the faults under Prior findings.
          {% else %}
          {% if inputs.gaps %}
          Epic {{ inputs.epic.number }}, "{{ inputs.epic.title }}", has stories already. Write only those that it needs to close the gaps under Prior findings.
          {% else %}
          Write the stories of epic {{ inputs.epic.number }}, "{{ inputs.epic.title }}". Its goal: {{ inputs.epic.goal }}
          {% endif %}

          They will be numbered {{ inputs.epic.number }}.{{ inputs.epic.next_story }}, {{ inputs.epic.number }}.{{ inputs.epic.next_story + 1 }} and so on, in the order that you give.
          {% if steps.project.language %}
          Write in {{ steps.project.language }}.
          {% endif %}
          {% if inputs.note %}
          The person adds: {{ inputs.note }}
          {% endif %}
          {% endif %}
        findings:
          - "{{ previous.added.problems if previous.added else [] }}"
          - |
            {% for gap in inputs.gaps if not previous.added %}
            {{ gap.code }}: {{ gap.reason }}
            {% endfor %}
        material: |
          {% if not previous.added %}
          The requirements that your stories must cover:
          {% for need in inputs.requirements if need.code in inputs.epic.covers %}
          {{ need.code }}: {{ need.text }} ({{ need.source }})
          {% endfor %}
          {% for need in inputs.requirements if need.code not in inputs.epic.covers %}
          {{ "\nThe other requirements, which are not yours to build but must not be broken:\n" if loop.first else "" }}{{ need.code }}: {{ need.text }}
          {% endfor %}
          {% for story in steps.plan.stories if story.status != "dropped" %}
          {{ "\nThe stories that " ~ steps.plan.file ~ " has already:\n" if loop.first else "" }}{{ story.number }} {{ story.title }} ({{ story.status or "not on the board" }})
          {% endfor %}
          {% for epic in inputs.later %}
          {{ "\nEpics that come later:\n" if loop.first else "" }}{{ epic.title }}: {{ epic.goal }}
          {% endfor %}
          {% endif %}
        require: result.status == "done"
        failure: "epic {{ inputs.epic.number }} could not be planned: {{ result.summary }}"
      - id: added
        uses: add-stories
        with:
          epic: "{{ inputs.epic }}"
          stories: "{{ steps.draft.stories }}"
          requirements: "{{ inputs.requirements }}"
    until: not steps.added.problems
    max: 3
    failure: "the stories of epic {{ inputs.epic.number }} will not do: {{ result.added.problems | join(' ') }}"

  - uses: say
    with:
      text: |
        ## Epic {{ inputs.epic.number }}: {{ inputs.epic.title }}
        {% for story in steps.tries.draft.stories %}
        - {{ inputs.epic.number }}.{{ inputs.epic.next_story + loop.index0 }} {{ story.title }}
        {% endfor %}

outputs:
  stories: "{{ steps.tries.draft.stories }}"
