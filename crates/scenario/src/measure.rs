//! The `[measure]` table.

use std::iter::once;

use crate::error::KeyError;
use crate::model::field::Field;
use crate::model::{Curve, Metric, Model, System, Unit};
use crate::number::tidy;
use crate::range::{RANGE_KEYS, range};

/// The most rows of one point.
const MOST_ROWS: usize = 1_000_000;

/// The curves that `measure` asks of `system`, or its usual ones.
pub(crate) fn curves(
    measure: Option<&Field>,
    model: &Model,
    system: &dyn System,
    variables: &[(String, f64)],
) -> Result<Vec<Curve>, KeyError> {
    let grid = |metric: &Metric| {
        if metric.axis.is_some() {
            system.grid(metric.name)
        } else {
            vec![0.0]
        }
    };
    let mut wanted = Vec::new();
    let mut unwanted = Vec::new();
    if let Some(measure) = measure {
        measure.only(
            &model
                .metrics
                .iter()
                .map(|metric| metric.name)
                .collect::<Vec<_>>(),
        )?;
        let names = measure
            .value
            .as_table()
            .into_iter()
            .flat_map(|table| table.keys());
        for metric in names.filter_map(|name| model.metric(name)) {
            let field = measure.get(metric.name)?;
            match (field.value.as_bool(), system.refuses(metric.name)) {
                (Some(false), _) => unwanted.push(metric.name),
                (_, Some(reason)) => {
                    return Err(field.error("cannot be measured here").help(reason));
                }
                (Some(true), _) => wanted.push((metric.name, grid(metric))),
                (None, _) => wanted.push((metric.name, xs(&field, metric, system, variables)?)),
            }
        }
    }
    if wanted.is_empty() {
        let declared = || {
            model
                .metrics
                .iter()
                .filter(|metric| metric.usual)
                .map(|metric| metric.name)
                .collect()
        };
        let usual = system
            .usual_metrics()
            .unwrap_or_else(declared)
            .into_iter()
            .filter(|name| !unwanted.contains(name));
        wanted.extend(
            usual
                .filter_map(|name| model.metric(name))
                .map(|metric| (metric.name, grid(metric))),
        );
    }
    let mut curves = Vec::new();
    let mut rows = 0;
    for (metric, xs) in wanted {
        let places = places(metric, system);
        rows += xs.len() * places.len();
        if rows > MOST_ROWS {
            let message =
                format!("`measure` asks for more than the limit of {MOST_ROWS} values a point");
            return Err(KeyError::new("measure", message).help("take fewer values of x"));
        }
        for (index, place) in places.into_iter().enumerate() {
            let curve = Curve {
                xs: xs.clone(),
                ..place
            };
            let is_whole_system = index == 0;
            if is_whole_system || !system.is_vacant(&curve) {
                curves.push(curve);
            }
        }
    }
    Ok(curves)
}

/// A curve without x for the whole system, and then for each part that has rows of its own.
fn places(metric: &'static str, system: &dyn System) -> Vec<Curve> {
    let whole = Curve {
        metric,
        port: None,
        class: None,
        node: None,
        flow: None,
        xs: Vec::new(),
    };
    let classes = system.classes(metric);
    let mut places = Vec::new();
    for port in once(None).chain((0..system.distinct_ports(metric)).map(Some)) {
        for class in once(None).chain(classes.iter().copied().map(Some)) {
            places.push(Curve {
                port,
                class,
                ..whole.clone()
            });
        }
    }
    for node in 0..system.nodes(metric).len() {
        places.push(Curve {
            node: Some(node),
            ..whole.clone()
        });
    }
    for flow in 0..system.flows(metric).len() {
        places.push(Curve {
            flow: Some(flow),
            ..whole.clone()
        });
    }
    places
}

/// A list, a range, or `{ values = [...] }`; a table may have a `scale` that multiplies each.
fn xs(
    field: &Field,
    metric: &Metric,
    system: &dyn System,
    variables: &[(String, f64)],
) -> Result<Vec<f64>, KeyError> {
    let Some(axis) = metric.axis else {
        return Err(field
            .error("is one number, not a curve")
            .help(format!("write `{} = true`", metric.name)));
    };
    let read = |x: &Field| {
        if axis.unit == Unit::Time {
            system.read_time(x)
        } else {
            x.number()
        }
    };
    let mut xs = match (field.value.is_table(), field.optional("values")) {
        (true, Some(values)) => field
            .only(&["values", "scale"])
            .and_then(|_| values.list(read))?,
        (true, None) => range(field.only(&[&RANGE_KEYS[..], &["scale"]].concat())?, &read)?,
        (false, _) if field.value.is_array() => field.list(read)?,
        (false, _) => {
            vec![read(field).map_err(|error| error.help("write true, a list of x or a range"))?]
        }
    };
    if let Some(scale) = field.optional("scale") {
        let factor = scale
            .formula()?
            .evaluate(variables)
            .map_err(|error| error.in_key(&scale.path))?;
        for x in &mut xs {
            *x = tidy(*x * factor);
        }
    }
    let (what, fits): (_, fn(f64) -> bool) = match axis.whole {
        _ if axis.unit == Unit::Probability => ("a level between 0 and 1, such as 0.99", |x| {
            x > 0.0 && x < 1.0
        }),
        true => ("a whole number from 0 to 1e15", |x| {
            x.fract() == 0.0 && (0.0..=1e15).contains(&x)
        }),
        false => ("a number from 0 to 1e15", |x| (0.0..=1e15).contains(&x)),
    };
    if let Some(x) = xs.iter().find(|&&x| !fits(x)) {
        return Err(field
            .error(format!("has the x {x}"))
            .help(format!("each x must be {what}")));
    }
    xs.sort_by(f64::total_cmp);
    xs.dedup();
    if xs.is_empty() {
        return Err(field
            .error("is empty")
            .help("give at least one x, or `true` for a grid that fits"));
    }
    Ok(xs)
}
