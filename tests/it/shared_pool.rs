//! The shared buffer in real units.

use switchlab::results::{Point, Status};

use crate::support::*;

/// Bursts of frames of 150 B come at one instant, and each frame takes two cells of a pool of 40.
fn bursts(policy: &str, flows: &[(u32, u8, u32)]) -> Point {
    let model = format!(
        "kind = 'shared-buffer'; ports = 2; link_rate = '1 Gbit/s'; input_lines = false; buffer = \
         '4 kB'; cell_size = '100 B'; policy = {policy}"
    );
    let flow = |(number, &(to, priority, burst)): (usize, &(u32, u8, u32))| {
        format!(
            "name = 'f{number}', from = 1, to = {to}, priority = {priority}, burst = {burst}, \
             packet_length = '150 B', period = '1 ms', offset = 0"
        )
    };
    let flows: Vec<String> = flows.iter().enumerate().map(flow).collect();
    let rest = "[measure]; loss_probability = true; max_backlog = true; [run]; precision = 0.02; effort = 1";
    run(&with_flows(&model, &flows, rest)).points.remove(0)
}

/// The first frame of each burst is sent at once, so 30 and then 10 ask for 20 places.
#[test]
fn each_policy_takes_whole_cells_by_its_rule() {
    for (policy, stored) in [
        ("'tail-drop'", [20.0, 0.0]),
        ("'static-threshold'", [10.0, 10.0]),
        ("'static-threshold'; threshold = '0.7 kB'", [3.0, 3.0]),
        // Half of the pool, and then half of the rest.
        ("'dynamic-threshold'", [10.0, 5.0]),
        ("'longest-queue-drop'", [10.0, 10.0]),
    ] {
        let point = bursts(policy, &[(1, 0, 31), (2, 0, 11)]);
        let sent = |flow, burst| burst * (1.0 - of_flow(&point, "loss_probability", flow).value);
        assert_close(sent("f0", 31.0), 1.0 + stored[0], 1e-9);
        assert_close(sent("f1", 11.0), 1.0 + stored[1], 1e-9);
    }
}

/// The k-th frame past the pool's 20 pushes out any of 21, so a stored one outlasts ten with
/// probability (20/21)^10. The margin is 4 standard errors.
#[test]
fn random_pushout_draws_among_the_packets() {
    let point = bursts("'random-pushout'", &[(1, 0, 21), (2, 0, 11)]);
    let kept = (20.0f64 / 21.0).powi(10);
    assert_holds(
        of_flow(&point, "loss_probability", "f0"),
        20.0 * (1.0 - kept) / 21.0,
    );
    assert_eq!(simulated(&point, "max_backlog", None, None).value, 4000.0);
}

/// A lone queue stops at alpha / (1 + alpha) of the pool.
#[test]
fn each_class_has_its_own_alpha() {
    for (priority, bytes) in [(0, 800.0), (3, 2000.0), (6, 3200.0)] {
        let policy = "'dynamic-threshold'; alpha = { 0 = 0.25, 6 = 4 }";
        let point = bursts(policy, &[(1, priority, 50)]);
        assert_eq!(simulated(&point, "max_backlog", None, None).value, bytes);
    }
}

/// In the time of 256 frames, 40 lines bring 10,240 and the output sends 256. Its queue holds half
/// of the pool's 76,923 cells, at 8 for each frame.
#[test]
fn incast_at_48_ports_loses_what_the_pool_cannot_hold() {
    let model = "kind = 'shared-buffer'; ports = 48; link_rate = '10 Gbit/s'; buffer = '16 MB'; \
                 cell_size = '208 B'; policy = 'dynamic-threshold'";
    let flows = [
        "name = 'answer', from = '9-48', to = 1, packet_length = '1500 B', period = '20 ms', \
         offset = 0, burst = 256",
    ];
    let point = &run(&with_flows(
        model,
        &flows,
        "[measure]; loss_probability = true",
    ))
    .points[0];
    let held = (76_923.0f64 / 2.0 / 8.0).floor();
    let lost = simulated(point, "loss_probability", None, None).value;
    assert_close(lost, 1.0 - (256.0 + held) / 10_240.0, 1e-3);
    assert_eq!(point.status, Status::Ok);
}

#[test]
fn keys_of_cells_and_of_real_units_do_not_mix() {
    let refused = |model: &str, rest: &str| {
        let model = format!("kind = 'shared-buffer'; ports = 2; {model}");
        let length = if model.contains("link_rate") {
            "; packet_length = '64 B'"
        } else {
            ""
        };
        refusal(&scenario(
            &model,
            &format!("kind = 'poisson'; load = 0.5{length}"),
            rest,
        ))
    };
    assert!(refused("buffer = '16 MB'", "").contains("no link rate"));
    assert!(refused("buffer = 8; cell_size = '80 B'", "").contains("no effect"));
    assert!(refused("buffer = 8", "[measure]; max_delay = true").contains("link_rate"));
    let line = "link_rate = '1 Gbit/s'";
    assert!(refused(&format!("{line}; buffer = 8"), "").contains("a size with its unit"));
    assert!(
        refused(&format!("{line}; buffer = '1 MB'; wavelengths = 2"), "").contains("no effect")
    );
    assert!(refused(&format!("{line}; buffer = '9 GB'"), "").contains("cell_size"));
}
