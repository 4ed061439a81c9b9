name: definition-of-done
description: What a story's work must be before it is reviewed and merged.

items:
  - id: changed
    description: Something besides the story's file has changed.
    priority: critical
    required: true
    verification_method: automatic
    check: changed

  - id: tasks
    description: Every task is ticked but a person's own, and none was removed.
    priority: critical
    required: true
    verification_method: automatic
    check: tasks-done

  - id: committable
    description: A commit can hold all of the change.
    priority: critical
    required: true
    verification_method: automatic
    check: committable

  - id: no-conflicts
    description: No file has conflict markers.
    priority: critical
    required: true
    verification_method: automatic
    check: no-conflicts

  - id: checks
    description: The project's checks pass, with its playbooks' and its pre-commit hook.
    priority: critical
    required: true
    verification_method: automatic
    check: checks-pass

  - id: tests-intact
    description: No test was removed or skipped, and the checks themselves were not edited.
    priority: high
    required: false
    verification_method: automatic
    check: tests-intact
