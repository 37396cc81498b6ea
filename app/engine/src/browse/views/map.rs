//! A list on a map. The database gathers the records of an area into the cells of a grid, so what is sent to the
//! browser does not grow with their number.

use serde::{Deserialize, Serialize};
use typeloom_messages::msg;
use typeloom_model::expr::{Expr, Purpose, Term};
use typeloom_model::{RecordId, Value};

use super::Listing;
use crate::{Error, Group, Result, boxed};

/// An area is cut into at most about this many cells each way.
const MAX_CELLS: f64 = 48.0;
/// A cell is a quarter of a tile wide, which is 64 pixels.
const CELLS_IN_A_TILE: f64 = 4.0;
const MAX_ZOOM: u8 = 20;
/// This is the last place that a condition gives. It is about a centimetre.
const LAST_PLACE: f64 = 1e-7;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Area {
    pub south: f64,
    pub west: f64,
    pub north: f64,
    pub east: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cluster {
    pub count: u64,
    /// The smallest area that holds its records.
    pub bounds: Area,
    /// The oldest of them.
    pub first: RecordId,
}

impl Listing<'_> {
    /// All the records that have a location, as one cluster.
    #[boxed]
    pub async fn extent(&self) -> Result<Option<Cluster>> {
        let query = self.query()?.and(self.build(&self.is_located()?, Purpose::Filter)?);
        Ok(self
            .access
            .totals(&query, Vec::new(), self.cluster_measures()?)
            .await?
            .iter()
            .find_map(Cluster::of))
    }

    /// The records in an area, gathered for a map at this zoom level.
    #[boxed]
    pub async fn clusters(&self, area: Area, zoom: u8) -> Result<Vec<Cluster>> {
        let area = area.on_earth();
        let mut across = CELLS_IN_A_TILE * 2_f64.powi(zoom.min(MAX_ZOOM).into()) / 360.0;
        while across * (area.east - area.west).max(area.north - area.south) > MAX_CELLS {
            across /= 2.0;
        }
        // Away from the equator the map stretches the degrees of latitude. Whole steps keep the cells still while it is moved.
        let stretch = (1.0 / ((area.south + area.north) / 2.0).to_radians().cos()).clamp(1.0, 3.0).round();
        let cells_in_a_degree = [across * stretch, across];
        let cell = |(degrees, cells): (Term, f64)| {
            self.build(
                &Term::call("floor", [degrees.times(Term::number(format!("{cells:.6}")))]),
                Purpose::Group,
            )
        };
        let groups = self.degrees()?.into_iter().zip(cells_in_a_degree).map(cell).collect::<Result<_>>()?;
        let query = self.query()?.and(self.build(&self.is_within(area)?, Purpose::Filter)?);
        let found = self.access.totals(&query, groups, self.cluster_measures()?).await?;
        Ok(merged(found.iter().filter_map(Cluster::of).collect(), cells_in_a_degree))
    }

    pub fn is_within(&self, area: Area) -> Result<Term> {
        let ([lat, lon], Area { south, west, north, east }) = (self.degrees()?, area.on_earth());
        let number = |degrees: f64| Term::number(format!("{degrees:.7}"));
        let between = |term: Term, low: f64, high: f64| {
            term.between(number(low - LAST_PLACE), number(high + LAST_PLACE))
        };
        Term::all([between(lat, south, north), between(lon, west, east)]).ok_or(Error::internal("no area"))
    }

    pub fn is_located(&self) -> Result<Term> {
        Ok(self.location()?.is_null().negated())
    }

    pub fn location(&self) -> Result<Term> {
        let path = self.view()?.and_then(|view| view.location.as_ref()?.term(self.access.model()));
        path.ok_or(Error::BadRequest(msg!("This view is no map.")))
    }

    fn degrees(&self) -> Result<[Term; 2]> {
        let location = self.location()?;
        Ok(["latitude", "longitude"].map(|function| Term::call(function, [location.clone()])))
    }

    /// They are in the order that [`Cluster::of`] reads.
    fn cluster_measures(&self) -> Result<Vec<Expr>> {
        let [lat, lon] = self.degrees()?;
        let totals = [
            ("min", Term::named("id")),
            ("min", lat.clone()),
            ("min", lon.clone()),
            ("max", lat),
            ("max", lon),
        ];
        let totals =
            totals.map(|(function, term)| self.build(&Term::call(function, [term]), Purpose::Measure));
        [Ok(Expr::count())].into_iter().chain(totals).collect()
    }
}

impl Area {
    pub fn center(self) -> [f64; 2] {
        [(self.south + self.north) / 2.0, (self.west + self.east) / 2.0]
    }

    fn on_earth(self) -> Self {
        let ([south, north], [west, east]) = (
            [self.south, self.north].map(|it| it.clamp(-90.0, 90.0)),
            [self.west, self.east].map(|it| it.clamp(-180.0, 180.0)),
        );
        Self { south, west, north, east }
    }
}

impl Cluster {
    fn of(group: &Group) -> Option<Self> {
        let [_, Value::Int(first), south, west, north, east] = &group.measures[..] else { return None };
        let bounds = Area {
            south: south.as_f64()?,
            west: west.as_f64()?,
            north: north.as_f64()?,
            east: east.as_f64()?,
        };
        Some(Self { count: group.count(), bounds, first: RecordId(*first) })
    }

    fn take_in(&mut self, other: Cluster) {
        let (a, b) = (self.bounds, other.bounds);
        self.bounds = Area {
            south: a.south.min(b.south),
            west: a.west.min(b.west),
            north: a.north.max(b.north),
            east: a.east.max(b.east),
        };
        self.count += other.count;
        self.first = self.first.min(other.first);
    }
}

/// The clusters of two neighbouring cells may lie so near their border that one marker would hide the other.
fn merged(mut clusters: Vec<Cluster>, cells_in_a_degree: [f64; 2]) -> Vec<Cluster> {
    clusters.sort_by_key(|cluster| std::cmp::Reverse(cluster.count));
    let mut kept: Vec<Cluster> = Vec::new();
    for cluster in clusters {
        let is_near = |other: &&mut Cluster| {
            let (a, b) = (other.bounds.center(), cluster.bounds.center());
            (0..2).all(|axis| (a[axis] - b[axis]).abs() * cells_in_a_degree[axis] < 0.6)
        };
        match kept.iter_mut().find(is_near) {
            Some(larger) => larger.take_in(cluster),
            None => kept.push(cluster),
        }
    }
    kept
}
