name: story-draft
description: What a story's file must have before work on it starts.

items:
  - id: story-file
    description: The story's file exists and can be read.
    priority: critical
    required: true
    verification_method: automatic
    check: story-file

  - id: criteria
    description: It has acceptance criteria.
    priority: critical
    required: true
    verification_method: automatic
    check: has-criteria

  - id: tasks
    description: It has tasks, as checkboxes.
    priority: critical
    required: true
    verification_method: automatic
    check: has-tasks
