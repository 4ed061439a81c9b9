openapi: 3.1.0
info:
  title: gangline
  version: "1"
  summary: The runs, gates, board, schedules and playbooks of one project.
  description: |
    Within this version, fields and paths are only added. Times are RFC 3339, in UTC. A time that
    ends in `_ms` counts from the run's start, and leaves out periods in which it had no leader.
  license: {name: MIT OR Apache-2.0, identifier: MIT OR Apache-2.0}
servers:
  - url: /api/v1
security:
  - token: []

paths:
  /openapi.json:
    get:
      operationId: describe
      summary: This description
      responses:
        "200": {description: OpenAPI 3.1, content: {application/json: {schema: {type: object}}}}
        default: &problem {$ref: "#/components/responses/Problem"}
  /changes:
    get:
      operationId: followChanges
      summary: Server-sent events that say which runs have changed
      responses:
        "200":
          description: Events named `changed`, whose data is a `Changed`. The first names every run.
          content: {text/event-stream: {schema: {type: string}}}
        default: *problem
  /runs:
    get:
      operationId: listRuns
      summary: The runs, newest first
      parameters: [&page {$ref: "#/components/parameters/page"}]
      responses:
        "200": {description: A page of runs, content: {application/json: {schema: {$ref: "#/components/schemas/RunList"}}}}
        default: *problem
  /runs/{run}:
    parameters: [&run {$ref: "#/components/parameters/run"}]
    get:
      operationId: getRun
      summary: What `gangline status --json` prints
      responses: &status
        "200": {description: The run, content: {application/json: {schema: {$ref: "#/components/schemas/Run"}}}}
        default: *problem
  /runs/{run}/events:
    parameters: [*run]
    get:
      operationId: listEvents
      summary: Up to 512 events, as `gangline log --json` prints them
      parameters:
        - {name: after, in: query, description: The `seq` of the last event that you have, schema: {type: integer, minimum: 0, default: 0}}
      responses:
        "200": {description: None at the log's end, content: {application/json: {schema: {$ref: "#/components/schemas/Events"}}}}
        default: *problem
  /runs/{run}/timeline:
    parameters: [*run]
    get:
      operationId: getTimeline
      summary: When each item was worked on, and what had been spent by then
      parameters:
        - *page
        - {name: state, in: query, description: Only the items in this state, schema: {$ref: "#/components/schemas/ItemState"}}
      responses:
        "200": {description: A page of lanes, content: {application/json: {schema: {$ref: "#/components/schemas/Timeline"}}}}
        default: *problem
  /runs/{run}/work:
    parameters: [*run]
    get:
      operationId: getOwnWork
      summary: The checks, findings and transcripts that belong to no item
      responses: &work
        "200": {description: The evidence, content: {application/json: {schema: {$ref: "#/components/schemas/Work"}}}}
        default: *problem
  /runs/{run}/items/{item}:
    parameters: [*run, &item {$ref: "#/components/parameters/item"}]
    get:
      operationId: getItem
      summary: An item's checks, findings and transcripts
      responses: *work
  /runs/{run}/items/{item}/diff:
    parameters: [*run, *item]
    get:
      operationId: getDiff
      summary: An item's commit, or else the edits in its worktree
      responses:
        "200": {description: The change, content: {application/json: {schema: {$ref: "#/components/schemas/Diff"}}}}
        default: *problem
  /runs/{run}/transcripts/{transcript}:
    parameters:
      - *run
      - {name: transcript, in: path, required: true, description: A conversation's `id`, schema: {type: integer, minimum: 1}}
    get:
      operationId: getTranscript
      summary: One agent's conversation
      parameters: [*page]
      responses:
        "200": {description: A page of messages, content: {application/json: {schema: {$ref: "#/components/schemas/Transcript"}}}}
        default: *problem
  /runs/{run}/gates/{gate}:
    parameters:
      - *run
      - {name: gate, in: path, required: true, schema: {type: string}}
    get:
      operationId: getGate
      summary: A gate at any stage, with its finding, plan and conversation
      responses:
        "200": {description: The gate, content: {application/json: {schema: {$ref: "#/components/schemas/GateDetail"}}}}
        default: *problem
    post:
      operationId: answerGate
      summary: Choose, say something, or both
      description: 409 if the gate does not take that now. A run that was waiting for it goes on by itself.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              additionalProperties: false
              properties: {choice: &text {type: string}, text: *text}
              type: object
      responses: *status
  /runs/{run}/resume:
    parameters: [*run]
    post:
      operationId: resumeRun
      summary: Start a leader for the run, as a process of its own
      description: 409 if it is running or has ended. A limit that is left out stays as it was.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              additionalProperties: false
              properties: {budget_usd: {type: number, minimum: 0, maximum: 1000000}, max_tokens: {type: integer, minimum: 1}}
              type: object
      responses: *status
  /runs/{run}/cancel:
    parameters: [*run]
    post:
      operationId: cancelRun
      summary: End the run for good
      responses: *status
  /gates:
    get:
      operationId: listGates
      summary: The gates of all runs
      responses:
        "200": {description: The inbox, content: {application/json: {schema: {$ref: "#/components/schemas/Inbox"}}}}
        default: *problem
  /board:
    get:
      operationId: getBoard
      summary: The sprint board, on which delivered stories are done even before they are landed
      responses:
        "200": {description: The board, content: {application/json: {schema: {$ref: "#/components/schemas/Board"}}}}
        default: *problem
  /schedules:
    get:
      operationId: listSchedules
      summary: The schedules, with their latest firings
      responses:
        "200": {description: By name, content: {application/json: {schema: {$ref: "#/components/schemas/Schedules"}}}}
        default: *problem
  /playbooks:
    get:
      operationId: listPlaybooks
      summary: The playbooks, with each entry's track record
      responses:
        "200": {description: By name, content: {application/json: {schema: {$ref: "#/components/schemas/Playbooks"}}}}
        default: *problem
  /landing:
    get:
      operationId: getLanding
      summary: What is delivered and not yet on the branch that is checked out
      responses:
        "200": {description: The commits, content: {application/json: {schema: {$ref: "#/components/schemas/Landing"}}}}
        default: *problem
    post:
      operationId: land
      summary: Merge that work, as `gangline land` does
      description: 409, with nothing changed, if it cannot be merged, or if `base` or `head` is given and has changed.
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: object, additionalProperties: false, properties: {base: *text, head: *text}}
      responses:
        "200": {description: What was landed, content: {application/json: {schema: {$ref: "#/components/schemas/Landed"}}}}
        default: *problem

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: The token in the link that `gangline serve` prints}
  parameters:
    run: {name: run, in: path, required: true, description: An id or a unique prefix, schema: *text}
    item: {name: item, in: path, required: true, description: "Its key, percent-encoded", schema: *text}
    page: {name: page, in: query, description: A number past the end gives the last page, schema: {type: integer, minimum: 1, default: 1}}
  responses:
    Problem:
      description: 401 without the token; 403 for a foreign Host or Origin; otherwise 400, 404, 405, 409, 413, 415, 422 or 500
      content:
        application/json:
          schema: {type: object, required: [error], properties: {error: &trouble {$ref: "#/components/schemas/Problem"}}}
  schemas:
    Problem:
      type: object
      required: [message, hint]
      properties: {message: *text, hint: &optional {type: [string, "null"]}, run: *text}
    Page:
      type: object
      required: [number, last, total]
      properties: {number: &count {type: integer, minimum: 0}, last: *count, total: *count}
    Changed:
      type: object
      required: [runs, open_gates]
      properties: {runs: &texts {type: array, items: *text}, open_gates: *count}
    RunState: {type: string, enum: [running, interrupted, waiting, paused, done, failed, cancelled]}
    ItemState: {type: string, enum: [queued, running, waiting, done, failed, blocked, skipped]}
    Severity: {type: string, enum: [critical, high, medium, low, unknown]}
    Usage:
      type: object
      required: [turns, input_tokens, cached_tokens, output_tokens, cost_usd]
      properties:
        turns: *count
        input_tokens: *count
        cached_tokens: *count
        cache_write_tokens: *count
        output_tokens: *count
        cost_usd: &cost {type: [number, "null"], description: Null if a price is unknown}

    RunList:
      type: object
      required: [runs, unreadable, totals, page]
      properties:
        runs:
          type: array
          items:
            type: object
            required: [run, workflow, state, started_at, updated_at, items, open_gates, usage]
            properties:
              run: *text
              workflow: *text
              state: {$ref: "#/components/schemas/RunState"}
              reason: *optional
              schedule: *optional
              subject: *optional
              started_at: &time {type: string, format: date-time}
              updated_at: *time
              items: {type: object, description: "How many there are in each state, and in `total`", additionalProperties: *count}
              open_gates: *count
              usage: &usage {$ref: "#/components/schemas/Usage"}
        unreadable: &troubles {type: array, items: *trouble}
        totals:
          type: object
          properties: {running: *count, open_gates: *count, week_cost_usd: {type: number}, week_cost_is_complete: &flag {type: boolean}}
        page: &paged {$ref: "#/components/schemas/Page"}
    Run:
      type: object
      required: [run, workflow, state, items, gates, usage]
      properties:
        run: *text
        workflow: *text
        state: {$ref: "#/components/schemas/RunState"}
        reason: *optional
        hint: *optional
        resume_at: &sometime {type: [string, "null"], format: date-time}
        started_at: *time
        updated_at: *time
        tenure: {type: object, description: "Who last started or resumed it, and on what terms"}
        items: {type: array, items: {$ref: "#/components/schemas/Item"}}
        gates: {type: array, description: The open ones, items: {$ref: "#/components/schemas/Gate"}}
        offers:
          type: array
          description: Gates that are not open, and take a choice all the same
          items:
            type: object
            required: [id, run, choices]
            properties: {id: *text, run: *text, item: *optional, question: *text, topic: *text, choices: *texts, decided: &decided {$ref: "#/components/schemas/Decision"}}
        has_news: *flag
        fork:
          type: object
          description: Present in a fork, whose usage is only what it has added.
          required: [of, at]
          properties: {of: *text, at: *count, base: *optional}
        usage: *usage
        usage_by_agent: {type: object, additionalProperties: *usage}
        usage_by_model: {type: object, additionalProperties: *usage}
        quota_resets: {type: object, additionalProperties: *time}
        outputs: {type: object}
        activity: *optional
        workers:
          type: array
          description: What is on a worker now. Without `worker`, it waits for one.
          items:
            type: object
            required: [step]
            properties: {worker: *optional, item: *optional, step: *text}
    Item:
      type: object
      required: [key, state, usage, needs]
      properties:
        key: *text
        title: *optional
        state: {$ref: "#/components/schemas/ItemState"}
        activity: *optional
        worker: *text
        started_at: *sometime
        ended_at: *sometime
        usage: *usage
        needs: *texts
        briefings: {type: object, additionalProperties: *count}
        inherited: *flag
        reason: *text
        worktree: *text
        commit: *text
        verified: *flag
        notes: *texts
        outputs: {type: object}
    Events:
      type: object
      required: [events]
      properties:
        events:
          type: array
          items:
            type: object
            required: [seq, at, type, step]
            properties: {seq: *count, at: *time, type: *text, step: *text, item: *text}
            additionalProperties: true

    Timeline:
      type: object
      required: [worked_ms, own, lanes, page, spending]
      properties:
        worked_ms: *count
        resumed_ms: {type: array, items: *count}
        own: &spans {type: array, items: {$ref: "#/components/schemas/Span"}}
        lanes:
          type: array
          items: {type: object, required: [item, spans], properties: {item: {$ref: "#/components/schemas/Item"}, spans: *spans}}
        page: *paged
        spending:
          type: array
          description: Running totals of what counts against the budget, which includes lost calls
          items: {type: object, required: [at_ms, cost_usd, tokens], properties: {at_ms: *count, cost_usd: {type: number}, tokens: *count}}
        budget_usd: {type: [number, "null"]}
        max_tokens: &number {type: [integer, "null"]}
        deadline: *sometime
    Span:
      type: object
      description: Spans shorter than 1/240 of the run may be joined
      required: [kind, label, start_ms, end_ms, is_open, failed]
      properties: {kind: {type: string, enum: [agent, step, gate]}, label: *text, start_ms: *count, end_ms: *count, is_open: *flag, failed: *flag, transcript: *number}
    Work:
      type: object
      required: [item, evidence, transcripts]
      properties:
        item: {oneOf: [{$ref: "#/components/schemas/Item"}, {type: "null"}]}
        evidence: {$ref: "#/components/schemas/Evidence"}
        transcripts: {type: array, items: {$ref: "#/components/schemas/Transcript"}}
    Evidence:
      type: object
      required: [checks, rulings, notices, review, lessons]
      properties:
        checks:
          type: array
          items:
            type: object
            required: [seq, at, subject, commands, problems]
            properties:
              seq: *count
              at: *time
              subject: {type: string, enum: [change, base, checkout]}
              tree: *optional
              story: *optional
              commands: {type: array, items: {type: object, properties: {command: *text, passed: *flag, millis: *count, output: *text}}}
              problems: *texts
        rulings:
          type: array
          items: {type: object, properties: {seq: *count, at: *time, question: *text, choice: *optional, by: {type: string, enum: [person, default]}}}
        notices: *texts
        finding:
          description: What the item is about, in a triage
          oneOf: [{$ref: "#/components/schemas/Finding"}, {type: "null"}]
        review:
          type: [object, "null"]
          properties:
            round: *count
            lenses: *texts
            failed: {type: object, additionalProperties: *text}
            summaries: {type: object, additionalProperties: *text}
            findings: &findings {type: array, items: {$ref: "#/components/schemas/Finding"}}
            fixed: *findings
            dismissed: *findings
        lessons:
          type: object
          properties: {loaded: &lessons {type: array, items: {$ref: "#/components/schemas/Lesson"}}, learned: *lessons, refused: *lessons, recurred: *lessons, failure: *optional}
    Finding:
      type: object
      description: The fields from `fix` on come only from a review by the panel
      required: [title, severity, detail, locations]
      properties:
        title: *text
        severity: {$ref: "#/components/schemas/Severity"}
        detail: *text
        locations: {type: array, items: {type: object, properties: {file: *text, line: *number}}}
        route: {type: string, enum: [decision, patch, defer, dismiss]}
        assessment: *text
        fix: *text
        sources: *texts
        also: *texts
        checked: *flag
        likely: *flag
        blocking: *flag
        decided: *flag
        round: *count
        fixed_in: *count
    Lesson:
      type: object
      required: [title]
      properties: {id: *text, kind: *text, title: *text, why: *text, score: *count, strengthened: *flag, check: *optional, reason: *text, only_check: *flag}
    Diff:
      type: object
      required: [source, files]
      properties:
        source: {enum: [commit, worktree, null]}
        files:
          type: array
          items:
            type: object
            required: [path, added, removed, lines, lines_left_out]
            properties:
              path: *text
              notes: *texts
              added: *count
              removed: *count
              lines: {type: array, items: {type: object, properties: {kind: {type: string, enum: [hunk, context, added, removed]}, old: *number, new: *number, text: *text}}}
              lines_left_out: *count
    Transcript:
      type: object
      description: In a list, `entries` and `page` are left out
      required: [id, agent, step, started_at, turns]
      properties:
        id: *count
        agent: *text
        item: *optional
        step: *text
        started_at: *time
        model: *optional
        turns: *count
        tokens: *count
        cost_usd: *cost
        entries:
          type: array
          items:
            type: object
            required: [seq, at, from, text, calls]
            properties:
              seq: *count
              at: *time
              from: {type: string, enum: [leader, agent, provider]}
              text: *text
              calls: {type: array, items: {type: object, properties: {id: *text, name: *text, arguments: *text, output: *optional, is_error: *flag}}}
        page: *paged

    Inbox:
      type: object
      required: [open, researching, decided]
      properties:
        open: &listed {type: array, items: {$ref: "#/components/schemas/ListedGate"}}
        researching: *listed
        decided: *listed
    ListedGate:
      type: object
      required: [id, run, title]
      properties:
        id: *text
        run: *text
        workflow: *text
        item: *optional
        title: *text
        severity: {oneOf: [{$ref: "#/components/schemas/Severity"}, {type: "null"}]}
        choice: {type: [string, "null"], description: "What was decided, or else what the agent recommends"}
    Gate:
      type: object
      required: [id, run, item, question, choices, default]
      properties: &gate
        id: *text
        run: *text
        item: *optional
        question: *text
        choices: *texts
        default: *optional
        in_words: {type: string, description: "The choice that words alone stand for"}
        detail: {type: string, description: "Markdown, such as a plan"}
        exhibit:
          type: object
          properties:
            finding: {$ref: "#/components/schemas/Finding"}
            code: {type: array, items: {type: object, properties: {file: *text, first_line: *count, line: *count, text: *text}}}
            files: *texts
            remarks: *texts
            recommended: *optional
        said: *texts
        talks: {type: boolean, description: Whether an agent replies to what is said here}
        conversation: {type: array, items: {type: object, properties: {from: {type: string, enum: [person, agent]}, text: *text}}}
        awaits_reply: *flag
    GateDetail:
      type: object
      required: [id, run, question, stage, accepts]
      properties:
        <<: *gate
        stage: {type: string, enum: [researching, open, decided, closed]}
        accepts: {type: array, description: The choices that it takes now, items: *text}
        decided: *decided
    Decision:
      type: [object, "null"]
      properties: {choice: *text, note: *text}

    Board:
      type: object
      required: [epics, warnings]
      properties:
        board: *optional
        warnings: *texts
        epics:
          type: array
          items:
            type: object
            required: [key, stories]
            properties: {key: *optional, number: *optional, title: *optional, stories: {type: array, items: {$ref: "#/components/schemas/Story"}}}
    Story:
      type: object
      required: [key, title, status, unlanded]
      properties:
        key: *text
        number: *text
        title: *text
        status: {type: string, enum: [backlog, ready-for-dev, in-progress, review, done, blocked, dropped, unknown]}
        depends_on: *texts
        unlanded: *flag
        latest:
          type: [object, "null"]
          description: The newest run that took it up
          properties: {run: *text, state: {$ref: "#/components/schemas/ItemState"}, run_state: {$ref: "#/components/schemas/RunState"}, activity: *optional}
    Schedules:
      type: object
      required: [schedules, unreadable]
      properties:
        unreadable: *troubles
        schedules:
          type: array
          items:
            type: object
            required: [name, command, paused, next, firings]
            properties:
              name: *text
              cron: *text
              at: *time
              tz: *text
              grace: *text
              command: *texts
              until: *optional
              folder: *text
              when: *text
              command_line: *text
              paused: *flag
              next: *sometime
              last: {oneOf: [{$ref: "#/components/schemas/Firing"}, {type: "null"}]}
              firings: {type: array, items: {$ref: "#/components/schemas/Firing"}}
    Firing:
      type: object
      required: [id, due, outcome]
      properties:
        id: *text
        due: *time
        recorded_at: *time
        by_hand: *flag
        outcome: {type: string, enum: [starting, started, resumed, nothing_to_do, still_running, still_waiting, missed, failed]}
        run: *text
        times: *count
        reason: *text
        hint: *optional
    Playbooks:
      type: object
      required: [playbooks, unreadable]
      properties:
        unreadable: *troubles
        playbooks:
          type: array
          items:
            type: object
            required: [name, file, entries]
            properties: {name: *text, file: *text, keywords: *texts, last_updated: *optional, entries: {type: array, items: {$ref: "#/components/schemas/PlaybookEntry"}}}
    PlaybookEntry:
      type: object
      required: [id, kind, title, text]
      properties:
        id: *text
        kind: {type: string, enum: [practice, pitfall, pattern, lesson]}
        title: *text
        line: *count
        text: *text
        stories: *texts
        file: *optional
        check: *optional
        approved: *flag
        lapsed: *flag
        stale: *optional
        loaded: *count
        recurred: *count
        recurred_when_loaded: *count
    Landing:
      type: object
      required: [base, branch, head, commits]
      properties: &landing
        base: *text
        branch: *text
        head: *text
        commits: {type: array, items: {type: object, required: [commit, subject], properties: {commit: *text, subject: *text, item: *optional}}}
    Landed:
      type: object
      required: [base, branch, commits, tip]
      properties:
        <<: *landing
        tip: {type: [string, "null"], description: "The base's new tip, or null if there was nothing to land"}
        warning: *optional
