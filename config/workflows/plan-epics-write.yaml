name: plan-epics-write
description: What `plan-epics` runs to extract the requirements, agree on epics and write their stories.
helper: true

inputs:
  documents: {description: The paths of what to plan from.}
  coded: {description: The requirements that have a code already.}
  request: {description: "What one more epic is for. Without it, all that is uncovered is planned.", default: ""}

steps:
  - {id: plan, uses: plan}

  - id: extracted
    agent: requirements-analyst
    task: |
      {% if inputs.request %}
      The person wants one more epic. List the requirements of this request, and of nothing else:

      {{ inputs.request }}
      {% else %}
      List the requirements in these documents that have no code yet: {{ inputs.documents | join(", ") }}.
      {% endif %}
    material: |
      {{ "These have a code already:" if inputs.coded else "No requirement has a code yet." }}
      {% for need in inputs.coded %}
      {{ need.code }}: {{ need.text }}
      {% endfor %}
    require: result.status == "done"
    failure: "the requirements could not be extracted: {{ result.summary }}"

  - id: all
    uses: requirements
    with:
      files: "{{ inputs.documents + steps.plan.files }}"
      more: "{{ steps.extracted.requirements }}"
    require: result
    failure: "there are no requirements to plan for: {{ steps.extracted.summary }}"

  - id: check
    if: steps.plan.exists and not inputs.request
    uses: sprint-validate
    with: {requirements: "{{ steps.all }}"}

  - id: open
    uses: value
    with:
      of: >-
        {{ (steps.check.uncovered if steps.check else steps.all | selectattr("extracted") if inputs.request else steps.all)
           | map(attribute="code") | list }}

  - id: agreed
    if: steps.open or inputs.request
    repeat:
      - id: wish
        uses: value
        with:
          of: "{{ previous.review.text if previous.review else '' }}"
      - id: tries
        repeat:
          - id: proposal
            agent: epic-planner
            conversation: epics
            same_job: true
            task: |
              {% if previous.problems %}
              Give the whole proposal again, without the faults under Prior findings.
              {% elif steps.wish %}
              The person has read your proposal, and says:

              {{ steps.wish }}

              Give the whole proposal again, with that taken in.
              {% elif inputs.request %}
              Propose one epic for this request:

              {{ inputs.request }}
              {% else %}
              Propose the epics for the requirements that are to be planned. They come from {{ inputs.documents | join(", ") }}.
              {% endif %}
            findings: "{{ previous.problems or [] }}"
            material: |
              {% if not previous.problems and not steps.wish %}
              To be planned:
              {% for need in steps.all if need.code in steps.open %}
              {{ need.code }}: {{ need.text }}
              {% endfor %}
              {% for need in steps.all if need.code not in steps.open %}
              {{ "\nThe other requirements:\n" if loop.first else "" }}{{ need.code }}: {{ need.text }}
              {% endfor %}
              {% for story in steps.plan.stories %}
              {{ "\nThe stories that " ~ steps.plan.file ~ " has already:\n" if loop.first else "" }}{{ story.number }} {{ story.title }} ({{ story.status or "not on the board" }})
              {% endfor %}
              {% endif %}
            require: result.status == "done"
            failure: "no epics could be proposed: {{ result.summary }}"
          - id: named
            uses: value
            with:
              of: >-
                {{ steps.proposal.epics | map(attribute="covers") | list | flatten
                   + steps.proposal.left_out | map(attribute="code") | list }}
          - id: faults
            uses: value
            with:
              of: |
                {% for code in steps.open if code not in steps.named %}
                {{ code }} is in no epic, and is not left out with a reason.
                {% endfor %}
                {% for code in steps.named | unique | reject("in", steps.all | map(attribute="code") | list) %}
                There is no requirement {{ code | tojson }}.
                {% endfor %}
          - id: problems
            uses: value
            with:
              of: "{{ steps.faults | lines | select | list }}"
        until: not steps.problems
        max: 3
        failure: "the epics do not account for the requirements: {{ result.problems | join(' ') }}"
      - id: review
        gate: Write the stories for these epics?
        detail: |
          {% for epic in steps.tries.proposal.epics %}
          ## Epic {{ steps.plan.next_epic + loop.index0 }}: {{ epic.title }}
          {{ epic.goal }}
          {% for need in steps.all if need.code in epic.covers %}
          - {{ need.code }}: {{ need.text }}
          {% endfor %}

          {% endfor %}
          {% for it in steps.tries.proposal.left_out %}
          {{ "## Left out\n" if loop.first else "" }}- {{ it.code }}: {{ it.reason }}
          {% endfor %}

          {{ steps.tries.proposal.summary }}
        choices: [accept, revise, stop]
        in_words: revise
        default: accept
    until: steps.review.choice != "revise"
    max: 100

  - id: proposal
    uses: value
    with:
      of: "{{ steps.agreed.tries.proposal if steps.agreed and steps.agreed.review.choice == 'accept' else dict(epics=[], left_out=[]) }}"

  - id: assigned
    uses: value
    with:
      of: "{{ steps.proposal.epics | map(attribute='covers') | list | flatten }}"

  - id: epics
    for_each: steps.proposal.epics
    in_turn: true
    quiet: true
    steps:
      - {id: now, uses: plan}
      - uses: plan-epics-stories
        with:
          epic: "{{ dict(item, number=steps.now.next_epic, next_story=1) }}"
          requirements: "{{ steps.all }}"
          later: "{{ steps.proposal.epics[index + 1:] }}"
          note: "{{ steps.agreed.review.text }}"

outputs:
  epics: "{{ steps.proposal.epics }}"
  requirements: "{{ steps.all if steps.proposal.epics else inputs.coded }}"
  left_out: "{{ steps.proposal.left_out }}"
  # What the auditor is to look for. What a person has agreed to leave out is settled.
  promised: "{{ steps.assigned if steps.agreed and steps.agreed.review.by == 'person' else steps.assigned + steps.open }}"
