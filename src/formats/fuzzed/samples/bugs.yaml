bugs:
  - id: bug-001
    title: Old
    status: triaged
    notes: |
      Seen
feature_requests: []
statistics:
  last_updated: 2030-01-01
