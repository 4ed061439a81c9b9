name: plan-order
description: What `deliver --order planned` runs to learn which stories need which.
helper: true
worktree: true

inputs:
  stories: {description: "Each with `key`, `title`, `file` and `plan`."}
  problems: {description: What was wrong with the last proposal., default: []}

steps:
  - id: notes
    uses: notes
    with:
      about: "{{ inputs.stories | map(attribute='title') | join(' ') }}"

  - id: plan
    agent: planner
    task: Say which of the {{ inputs.stories | length }} stories under Material need which others.
    why: Stories that need nothing unfinished are built at the same time, each without sight of the others.
    findings: "{{ inputs.problems }}"
    criteria:
      - Every key has one entry, spelled exactly as given, and there is no cycle.
    material: |
      {% for story in inputs.stories %}
      Key: {{ story.key }}
      Title: {{ story.title }}
      {% if story.file %}
      File: {{ story.file }}
      {% endif %}
      {{ story.plan.text[:2000] if story.plan else "" }}

      {% endfor %}
      {% if steps.notes %}
      Notes that the user keeps:

      {{ steps.notes }}
      {% endif %}
    require: result.status == "done"

outputs:
  dependencies: "{{ steps.plan.dependencies }}"
