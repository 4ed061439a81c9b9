name: story
description: The pipeline that `deliver` runs for each story. The leader then verifies and merges.
worktree: true

inputs:
  story:
    description: Given by `deliver`.

steps:
  - id: draft
    if: inputs.story.stage == "write"
    max: 3
    until: steps.check.passed
    failure: |
      the story file is incomplete after {{ result.rounds }} tries:
      {{ result.check.problems | join("\n") }}
    repeat:
      - id: write
        agent: story-writer
        task: Write the file for story {{ inputs.story.number }}, "{{ inputs.story.title }}".
        why: A developer builds this story from your file alone, and a reviewer judges the result by it.
        findings: "{{ previous.check.problems if previous.check else [] }}"
        knowledge:
          - "{% for part in inputs.story.plan[-1:] if part.file %}`{{ part.file }}`: the whole plan, with the stories before and after this one.{% endfor %}"
          - &previous_story "{% if inputs.story.previous %}`{{ inputs.story.previous.file }}`: the previous story. Its notes and file list say what it left behind.{% endif %}"
        criteria:
          - The file has an Acceptance Criteria section, and unticked tasks that cover every criterion.
        write_to: "`{{ inputs.story.file }}`. If it exists, keep its front matter."
        material: |
          {% for part in inputs.story.plan %}
          {{ part.text }}

          {% else %}
          The plan gives only the title. Look for the rest in the project's documents.
          {% endfor %}
        require: result.status == "done"
        failure: "the story-writer is blocked: {{ result.summary }}"

      - id: check
        uses: check-story

  - id: approve
    if: inputs.story.approve_plan and inputs.story.stage != "verify"
    gate: The plan asks for approval of {{ inputs.story.file }} before work starts. Build it?
    choices: [build, reject]
    require: result.choice == "build"
    failure: a person rejected the story file. {{ result.text }}

  - id: build
    max: 3
    until: >-
      steps.review and not
      steps.review.findings | selectattr("severity", "in", ["critical", "high"]) | list
    failure: |
      it still does not pass after {{ result.rounds }} rounds:
      {{ result.verify.problems | join("\n") }}
      {% for finding in (result.review.findings if result.review else []) if finding.severity in ["critical", "high"] %}
      [{{ finding.severity }}] {{ finding.title }}
      {% endfor %}
    repeat:
      - id: develop
        if: round > 1 or inputs.story.stage != "verify"
        agent: developer
        task: |
          {% if round == 1 %}
          Implement story {{ inputs.story.number }}, "{{ inputs.story.title }}", as `{{ inputs.story.file }}` describes it.
          {% else %}
          Story {{ inputs.story.number }}, "{{ inputs.story.title }}", is described in `{{ inputs.story.file }}`. Work on it has begun, and did not pass. Fix the prior findings, and finish it.
          {% endif %}
        why: |
          {% if inputs.story.epic %}
          It is part of the epic "{{ inputs.story.epic }}".
          {% endif %}
          Later stories are built on what you leave.
        procedure: "{{ inputs.story.note or '' }}"
        findings:
          - "{{ previous.verify.problems if previous.verify else [] }}"
          - &blocking >-
            {{ previous.review.findings | selectattr("severity", "in", ["critical", "high"]) | list
            if previous.review else [] }}
        knowledge:
          - *previous_story
        criteria:
          - Every acceptance criterion is met, and has a test.
          - Every task in the story file is done and ticked.
          - "{% if inputs.story.checks %}These pass: `{{ inputs.story.checks | join('`, `') }}`.{% else %}The project's tests pass. If it has none, set them up to run with its toolchain's usual command.{% endif %}"
        write_to: >-
          In `{{ inputs.story.file }}`, under Dev Agent Record (add it if it is missing): your
          decisions and anything that the next story's developer should know, and the files that you
          changed.
        require: result.status == "done"
        failure: "the developer is blocked: {{ result.summary }}"

      - id: verify
        uses: verify

      - id: diff
        if: steps.verify.passed
        uses: diff

      - id: review
        if: steps.verify.passed
        agent: reviewer-acceptance
        task: |
          Review the work on story {{ inputs.story.number }}, "{{ inputs.story.title }}", against `{{ inputs.story.file }}`.
          {% if steps.diff %}
          The diff is under Material. Where the story's File List names files that it lacks, that work was committed earlier: read those too.
          {% else %}
          The work was committed earlier, so there is no diff. Read the files in the story's File List.
          {% endif %}
          {% if steps.verify.verified %}
          These checks have passed on it: `{{ steps.verify.commands | join('`, `') }}`.
          {% else %}
          The project has no command that checks it, so nothing has run this code.
          {% endif %}
          {% for note in steps.verify.notes %}
          {{ note }}
          {% endfor %}
        why: If you report nothing critical or high, this is merged.
        findings: *blocking
        material: "{{ steps.diff }}"
        require: result.status == "done"
        failure: "the reviewer is blocked: {{ result.summary }}"

outputs:
  summary: "{{ steps.build.review.summary if not steps.build.develop else steps.build.develop.summary }}"
  notes: "{{ steps.build.review.findings | map(attribute='title') | list }}"
