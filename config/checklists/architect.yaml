name: architect
description: Whether the architecture is enough to build from.
fail_fast: true

items:
  - id: document
    description: There is an architecture document.
    priority: critical
    required: true
    verification_method: automatic
    check: has-architecture

  - id: requirements
    description: >-
      Each functional requirement has a part of the architecture that is responsible for it.
    priority: critical
    required: true
    verification_method: automatic
    agent: checker

  - id: qualities
    description: >-
      Each stated target for speed, load or availability has a design decision that serves it.
    priority: high
    required: true
    verification_method: automatic
    agent: checker

  - id: parts
    description: >-
      The architecture names its parts, says what each is responsible for, and which depends on
      which.
    priority: critical
    required: true
    verification_method: automatic
    agent: checker

  - id: stack
    description: >-
      Languages, frameworks and stores are chosen, with versions, and none is left as a list of
      options.
    priority: high
    required: true
    verification_method: automatic
    agent: checker

  - id: data
    description: >-
      The stored data is described, with its fields, its relations and the part that owns it.
    priority: high
    required: true
    verification_method: automatic
    agent: checker

  - id: interfaces
    description: >-
      Each interface between parts or to the outside has its inputs, outputs and errors written
      down.
    priority: high
    required: true
    verification_method: automatic
    agent: checker

  - id: security
    description: >-
      The architecture says who may do what, how they are identified, and where secrets and
      personal data are kept.
    priority: critical
    required: true
    verification_method: automatic
    agent: checker

  - id: failures
    description: It says what happens when a dependency is down or an operation fails halfway.
    priority: high
    required: true
    verification_method: automatic
    agent: checker

  - id: testing
    description: It says which kinds of test are written, with which tools, and how they are run.
    priority: high
    required: true
    verification_method: automatic
    agent: checker

  - id: conventions
    description: >-
      It gives the layout of the source and the conventions, so that two developers would put the
      same code in the same place.
    priority: medium
    required: false
    verification_method: automatic
    agent: checker

  - id: operations
    description: It says how the software is released, configured and watched.
    priority: medium
    required: false
    verification_method: automatic
    agent: checker

  - id: proportion
    description: No part, layer or service is there without a requirement that needs it.
    priority: medium
    required: false
    verification_method: automatic
    agent: checker
