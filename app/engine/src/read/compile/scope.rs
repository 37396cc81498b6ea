//! Which records a query looks at, and where its search looks.

/// Whether a query looks into the trash. Rights hold in every scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    Live,
    Trashed,
    /// Both. A record in the trash still reaches those that were deleted along with it.
    Any,
    /// Both, also at the far end of every link: the data as it lies in the tables.
    Stored,
}

/// Where a search looks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Searched {
    Everything,
    /// In the fields that the title is made of.
    Title,
}
