last_updated: 2030-01-01
development_status:
  epic-1: in-progress
  1-1-a: "review" # why
  1-2-b:
    status: backlog
    after: [1-1-a]
  1-3-c: backlog
