name: story
description: The pipeline for each story and quick change.
helper: true
worktree: true

inputs:
  story:
    description: Given by `deliver` or `quick`.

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
        task: Write the file for {{ inputs.story.label }}.
        why: A developer builds this story from your file alone, and reviewers judge the result by it.
        procedure: &guidance |
          {% if inputs.story.guidance %}
          A person has looked at the work so far, and says: {{ inputs.story.guidance }}
          {% endif %}
          {{ inputs.story.note or "" }}
        findings: "{{ previous.check.problems if previous.check else [] }}"
        knowledge:
          - &plan >-
            {% for part in inputs.story.plan[-1:] if part.file %}
            `{{ part.file }}`: the plan, with the stories before and after this one.
            {% endfor %}
          - &previous_story >-
            {% if inputs.story.previous %}
            `{{ inputs.story.previous.file }}`: the previous story, whose notes say what it left behind.
            {% endif %}
          - >-
            {% if inputs.story.checks %}
            `{{ inputs.story.checks | join("`, `") }}`: what the finished work must pass.
            {% endif %}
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
        uses: check-story # the checklist story-draft

  - id: approve
    if: inputs.story.approve_plan and not inputs.story.committed_earlier
    gate: The plan asks for approval of {{ inputs.story.file }} before work starts. Build it?
    choices: [build, reject]
    require: result.choice == "build"
    failure: a person rejected the story file. {{ result.text }}

  - id: lessons
    uses: playbooks
    with:
      about: "{{ inputs.story.title }}"

  # Three rounds for the developer alone, and three more with a researcher's advice.
  - id: build
    max: 6
    until: not steps.trouble
    failure: |
      it still does not pass after {{ result.rounds }} rounds:
      {% for problem in result.trouble %}
      {{ problem if problem is string else "[" ~ problem.severity ~ "] " ~ problem.title }}
      {% endfor %}
    repeat:
      - id: notes
        if: round == 4
        uses: notes
        with:
          about: "{{ inputs.story.title }} {{ previous.trouble }}"

      - id: changes
        if: round > 3
        uses: diff

      - id: research
        if: round > 3
        agent: researcher
        conversation: research
        task: |
          {% if round == 4 %}
          The developer of {{ inputs.story.label }} has not got it to pass in three rounds. Find out why, and what they should do. The story is in `{{ inputs.story.file }}`, and their work is in this folder.
          {% else %}
          The developer has had your advice, and it still does not pass. Find out what you or they missed.
          {% endif %}
          {% if previous.develop %}
          Their last report: {{ previous.develop.summary }}
          {% endif %}
        why: After three pieces of advice the story is set aside for a person.
        findings: "{{ previous.trouble }}"
        material: |
          What the developer has changed so far:

          {{ steps.changes }}
          {% if steps.notes %}

          Notes that the user keeps:

          {{ steps.notes }}
          {% endif %}
        require: result.status == "done"
        failure: "the researcher says that a person is needed: {{ result.summary }}"

      - id: develop
        if: round > 1 or inputs.story.stage != "verify"
        agent: developer
        task: |
          {% if round == 1 and not inputs.story.guidance %}
          Implement {{ inputs.story.label }}, as `{{ inputs.story.file }}` describes it.
          {% else %}
          Finish {{ inputs.story.label }}, which `{{ inputs.story.file }}` describes. Work on it has begun, and was sent back.
          {% endif %}
        why: |
          {% if inputs.story.epic %}
          It is part of the epic "{{ inputs.story.epic }}".
          {% endif %}
          Later work is built on what you leave.
        procedure: *guidance
        lessons: "{{ steps.lessons }}"
        findings:
          - "{{ previous.trouble if round > 1 else inputs.story.failure }}"
          - "{{ 'A researcher looked into this, and advises:\n' ~ steps.research.summary if steps.research else '' }}"
        knowledge:
          - *plan
          - *previous_story
        criteria:
          - Every acceptance criterion is met, and has a test.
          - Every task in the story file is done and ticked.
          - >-
            {% if inputs.story.checks %}
            These pass: `{{ inputs.story.checks | join("`, `") }}`.
            {% else %}
            The project's tests pass. If it has none, set them up to run with its toolchain's usual command.
            {% endif %}
        write_to: >-
          In `{{ inputs.story.file }}`, under Dev Agent Record (add it if it is missing): your
          decisions, anything that the next developer should know, and the files that you changed.
        require: result.status == "done" or result.blocker | default("") != "scope"
        failure: "the developer has a question of scope: {{ result.summary }}"

      - id: verify
        if: not steps.develop or steps.develop.status == "done"
        uses: checklist
        with:
          name: definition-of-done

      - id: review
        if: steps.verify and steps.verify.passed
        uses: review
        with:
          about: the work on {{ inputs.story.label }}
          lessons: "{{ steps.lessons }}"
          fixes_only: "{{ previous.review is not none }}"
          notes: |
            {% if inputs.story.committed_earlier %}
            It was committed before this run, so the diff may show only part of it. Find the rest through the story's File List and notes.
            {% endif %}
            {% if steps.verify.verified %}
            These checks have passed on it: `{{ steps.verify.commands | join("`, `") }}`.
            {% else %}
            The project has no command that checks it, so nothing has run this code.
            {% endif %}
            {% for note in steps.verify.notes %}
            Flagged: {{ note }}
            {% endfor %}
            {% for part in inputs.story.plan[-1:] if part.file %}
            The plan, with the stories before and after this one, is `{{ part.file }}`. What a later story covers is not missing from this one.
            {% endfor %}
            {% if inputs.story.guidance %}
            A person has looked at the work so far, and told the developer: {{ inputs.story.guidance }}
            {% endif %}
        require: result.complete
        failure: "the review is incomplete: {{ result.failed | join('; ') }}"

      - id: test
        if: inputs.story.testing and steps.review and not steps.review.blocking
        uses: test-story
        with:
          label: "{{ inputs.story.label }}"
          file: "{{ inputs.story.file }}"
          depth: "{{ inputs.story.testing }}"

      # What the next round has to fix. A finding stands until a reviewer has seen the fix.
      - id: trouble
        uses: value
        with:
          of: >-
            {{ (steps.verify.problems if steps.verify
            else ["The developer reported being blocked: " ~ steps.develop.summary])
            + ((steps.review or previous.review).blocking if steps.review or previous.review else [])
            + (["The tester ran the software, and it failed:\n" ~ steps.test.evidence]
            if steps.test and steps.test.verdict == "FAIL" else []) }}

  - id: learn
    uses: learn
    with:
      story: "{{ inputs.story.key }}"

outputs:
  summary: "{{ (steps.build.develop or steps.build.review).summary }}"
  test: "{{ steps.build.test.verdict if steps.build.test else none }}"
  fixed: |
    {% for round in steps.build.history %}
    {% for problem in round.trouble %}
    {{ problem | lines | first if problem is string else "[" ~ problem.severity ~ "] " ~ problem.title }}
    {% endfor %}
    {% endfor %}
  notes: |
    {{ steps.build.verify.advice | default([]) | join("\n") }}
    {% for finding in steps.build.review.deferred %}
    Not fixed, {{ finding.severity }}: {{ finding.title }}{{ " (" ~ finding.file ~ ")" if finding.file else "" }}
    {% endfor %}
    {% for finding in steps.build.review.dismissed if finding.severity in ["critical", "high"] %}
    Dismissed, {{ finding.severity }}: {{ finding.title }} ({{ finding.note | replace("\n", " ") }})
    {% endfor %}
    {% if steps.build.test and steps.build.test.verdict == "PARTIAL" %}
    The tester could check only part of it; the story file says which.
    {% endif %}
