//! The chain of MAP/PH/c/K. Its level is the number of customers. Its phase is that of the
//! arrivals, and within it the number of servers in each phase of service.

use std::rc::Rc;

use ndarray::linalg::kron;

use super::markov::MarkovQueue;
use crate::matrix_analytic::matrix::Matrix;
use crate::matrix_analytic::qbd::Level;
use crate::matrix_analytic::{Compositions, PhaseType, side_by_side};

/// The servers while all are busy and customers wait.
#[derive(Clone, Debug)]
pub(super) struct AllBusy {
    /// The rates at which one changes its phase.
    pub moves: Matrix,
    /// The rates at which one ends a service and begins the next.
    pub turnovers: Matrix,
}

impl AllBusy {
    pub fn new(service: &PhaseType, servers: u32) -> Self {
        let all = Compositions::new(servers, service.phases());
        let others = Compositions::new(servers - 1, service.phases());
        Self {
            moves: all.moves(&service.moves),
            turnovers: (all.exits(&others, &service.exits))
                .dot(&others.entries(&all, &service.start)),
        }
    }
}

pub(super) struct Levels<'a> {
    queue: &'a MarkovQueue,
    all_busy: &'a AllBusy,
    /// Any level at which customers wait and more find room.
    waiting: Rc<Level>,
}

impl<'a> Levels<'a> {
    pub fn new(queue: &'a MarkovQueue, all_busy: &'a AllBusy) -> Self {
        let unchanged = Matrix::eye(all_busy.moves.nrows());
        let waiting = level(queue, &unchanged, &all_busy.moves, &all_busy.turnovers);
        Self {
            queue,
            all_busy,
            waiting: Rc::new(waiting),
        }
    }

    pub fn at(&self, customers: usize) -> Rc<Level> {
        let servers = self.queue.servers as usize;
        let is_full = Some(customers) == self.queue.capacity();
        if customers > servers && !is_full {
            return Rc::clone(&self.waiting);
        }
        let service = &self.queue.service;
        let states = |busy: usize| Compositions::new(busy as u32, service.phases());
        let own = states(customers.min(servers));
        let on_arrival = match customers < servers {
            true => own.entries(&states(customers + 1), &service.start),
            false => Matrix::eye(own.len()),
        };
        let departures = match customers {
            // Nothing reads this block, but a Kronecker product needs a column.
            0 => Matrix::zeros((1, 1)),
            _ if customers <= servers => own.exits(&states(customers - 1), &service.exits),
            _ => self.all_busy.turnovers.clone(),
        };
        let mut level = level(
            self.queue,
            &on_arrival,
            &own.moves(&service.moves),
            &departures,
        );
        if is_full {
            // A customer that is lost still moves the phase of the arrivals.
            level.within += &level.up;
        }
        Rc::new(level)
    }
}

/// The three matrices say what becomes of the servers.
fn level(queue: &MarkovQueue, on_arrival: &Matrix, moves: &Matrix, departures: &Matrix) -> Level {
    let arrivals = &queue.arrivals;
    Level {
        up: kron(&arrivals.arriving, on_arrival),
        within: side_by_side(&arrivals.silent, moves),
        down: kron(&Matrix::eye(arrivals.phases()), departures),
    }
}
