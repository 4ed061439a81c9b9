epics:
  - id: 1
    status: backlog
    stories:
      - {id: "1.1", status: done}
      - id: 1.2
        status: draft
