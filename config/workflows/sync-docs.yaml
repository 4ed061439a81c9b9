name: sync-docs
description: |-
  Mirrors BMAD's output into a wiki's folder.
  It copies one way, and needs no model.

inputs:
  wiki: {description: "The folder to mirror into, which may be in another repository."}
  from: {description: "The folder to mirror. By default BMAD's output folder.", default: "", refers_to: path}
  changes: {description: What to do with copies whose source has changed., default: ask, choices: [ask, apply, skip]}
  deletions: {description: The same for copies whose source is gone., default: ask, choices: [ask, apply, skip]}
  pr: {description: Also open a pull request in the wiki's repository., default: false}

steps:
  - id: project
    uses: project

  - id: from
    uses: value
    with: {of: "{{ inputs.from or steps.project.output }}"}

  - id: found
    uses: compare-wiki
    with: {from: "{{ steps.from }}", to: "{{ inputs.wiki }}"}

  - id: add
    uses: update-wiki
    with:
      from: "{{ steps.from }}"
      to: "{{ inputs.wiki }}"
      commit: "{{ steps.found.commit }}"
      files: "{{ steps.found.files | selectattr('kind', 'in', ['added', 'same']) | list }}"

  - id: approve
    for_each: '["changed", "deleted", "edited"]'
    in_turn: true
    quiet: true
    steps:
      - id: files
        uses: value
        with: {of: "{{ steps.found.files | selectattr('kind', 'eq', item) | list }}"}

      # Hand edits are never approved in bulk.
      - id: policy
        uses: value
        with: {of: "{{ {'changed': inputs.changes, 'deleted': inputs.deletions, 'edited': 'each'}[item] }}"}

      - id: all
        if: steps.files and steps.policy == "ask"
        gate: "{{ 'These have changed. Update their copies?' if item == 'changed' else 'These are gone. Delete their copies?' }}"
        detail: |
          {% for it in steps.files %}
          {{ it.file }} ({{ it.lines }})
          {% endfor %}

          `each` shows the differences, and asks file by file.
        choices: [apply, each, skip]

      - id: choice
        uses: value
        with: {of: "{{ steps.all.choice if steps.all else steps.policy }}"}

      - id: each
        for_each: steps.files if steps.choice == "each" else []
        in_turn: true
        quiet: true
        steps:
          - id: mirrored
            if: item.kind != "edited"
            gate: "{{ 'Update' if item.wanted else 'Delete' }} {{ item.file }}?"
            detail: "{{ item.diff }}"

          - id: edited
            if: item.kind == "edited"
            gate: "{{ item.file }} was edited in the wiki. {{ 'Replace it with its source?' if item.wanted else 'Its source is gone. Delete it?' }}"
            detail: |
              {{ item.diff }}
              If you say yes, the edited file is saved beside it.
            default: "no"

          - id: file
            if: (steps.mirrored or steps.edited).choice == "yes"
            uses: value
            with: {of: "{{ item }}"}

      - id: approved
        uses: value
        with:
          of: "{{ steps.files if steps.choice == 'apply' else steps.each | map(attribute='file') | select | list }}"

  - id: update
    uses: update-wiki
    with:
      from: "{{ steps.from }}"
      to: "{{ inputs.wiki }}"
      commit: "{{ steps.found.commit }}"
      files: "{{ steps.approve | map(attribute='approved') | list | flatten }}"

  - id: done
    uses: value
    with: {of: "{{ steps.add.applied + steps.update.applied }}"}

  - id: pull
    if: inputs.pr
    uses: pull-request
    with:
      folder: "{{ inputs.wiki }}"
      files: "{{ steps.update.mirrored }}"
      branch: gangline-docs/{{ inputs.wiki | split("/") | select | last | slug }}
      title: Update the mirrored BMAD documents
      body: Copied by gangline from {{ steps.from }} at commit {{ steps.found.commit }}. Make corrections in the source, and not in these copies.

outputs:
  result: |-
    {% set done = steps.done | map(attribute="file") | list %}
    {% set overtaken = steps.add.overtaken + steps.update.overtaken %}
    {% set same = steps.done | selectattr("kind", "eq", "same") | list | length %}
    {% for it in steps.done if it.kind != "same" %}
    {{ "%-8s" | format("added" if not it.found else "updated" if it.wanted else "deleted") }} {{ it.file }}
    {% endfor %}
    {% for it in steps.found.files if it.file not in done %}
    left     {{ it.file }} ({{ "it changed during the run; sync again" if it.file in overtaken
      else {"changed": "out of date", "deleted": "its source is gone", "edited": "edited in the wiki"}[it.kind] }})
    {% endfor %}
    {% for problem in steps.found.problems %}
    left     {{ problem }}
    {% endfor %}
    {% for file in steps.update.saved %}
    saved    {{ file }}
    {% endfor %}
    {{ inputs.wiki }}: {{ done | length - same }} synced from {{ steps.found.commit[:8] }}, {{ same }} up to date already.
    {%- if steps.found.uncommitted and done | length > same %}

    Sources with changes that this commit lacks: {{ steps.found.uncommitted }}.
    {%- endif %}
    {%- if steps.pull %}

    {{ "Opened" if steps.pull.created else "Updated" }} {{ steps.pull.url }}
    Once it is merged, run `git add . && git pull` in {{ inputs.wiki }}.
    {%- elif inputs.pr %}

    No pull request is needed: the remote has all of this.
    {%- endif %}
  pull_request: "{{ steps.pull }}"
  # The share of the files that are in step with their source.
  score: "{{ 100 * steps.done | length // (steps.found.files | length + steps.found.problems | length) }}"
