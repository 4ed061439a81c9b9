use serde_json::{Value, json};

use super::*;
use crate::journal::Usd;

fn cost_after(view: &mut RunView, event: Value) -> Option<Usd> {
    let record = json!({"seq": 1, "at": "2026-01-01T00:00:00Z", "step": "a", "event": event});
    view.apply(&serde_json::from_str(&record.to_string()).unwrap());
    view.status(false).usage.cost
}

#[test]
fn a_call_that_was_lost_with_its_worker_is_charged_when_it_is_made_again() {
    let mut view = RunView::default();
    for tokens in [700, 50] {
        cost_after(&mut view, json!({"model_called": {"reserved": {"tokens": tokens, "cost": 0}}}));
    }
    assert_eq!(
        (view.accounts().charged(None).tokens, view.accounts().committed().tokens),
        (700, 750)
    );
}

#[test]
fn a_cost_that_is_still_to_be_reported_is_unknown_and_not_zero() {
    let usage =
        json!({"input_tokens": 9, "cached_tokens": 0, "cache_write_tokens": 0, "output_tokens": 1});
    let reply = json!({"text": "", "calls": [], "stop": "complete", "usage": usage});
    let replied = json!({"agent": "a", "provider": "p", "model": "m", "reply": reply, "cost": 0, "cost_to_follow": true});
    let ended = json!({"agent": "a", "model": "m", "outcome": "failed", "usage": usage, "cost": 7});
    let mut view = RunView::default();
    assert_eq!(cost_after(&mut view, json!({"model_replied": replied})), None);
    assert_eq!(cost_after(&mut view, json!({"cli_ended": ended})), Some(Usd::from_nanos(7)));
}

#[test]
fn no_item_of_a_run_that_has_ended_is_running() {
    use ItemState::{Queued, Running, Skipped};
    for (state, shown) in
        [("done", Skipped), ("cancelled", Skipped), ("failed", Queued), ("paused", Running)]
    {
        let began = json!({"item_changed": {"state": "running", "outcome": {}}});
        let began = json!({"seq": 1, "at": "2026-01-01T00:00:00Z", "step": "a", "item": "a", "event": began});
        let mut view = RunView::default();
        view.apply(&serde_json::from_str(&began.to_string()).unwrap());
        cost_after(&mut view, json!({"run_stopped": {"stop": {"state": state}}}));
        assert_eq!(view.status(false).items[0].state, shown, "{state}");
    }
}
