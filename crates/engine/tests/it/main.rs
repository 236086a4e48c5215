//! The engines against brute force and closed forms.

mod distributions;
mod event_list;
