//! The limit on how much visitors may write from one network address. Each server counts for itself.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv6Addr};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use typeloom_messages::msg;

use crate::{Access, Engine, Error, Result};

const WINDOW: Duration = Duration::from_secs(60);
const MOST_ADDRESSES: usize = 100_000;

/// For each network, when its minute began and how often it has written since.
#[derive(Default)]
struct Counts(Mutex<HashMap<IpAddr, (Instant, u32)>>);

impl Access {
    /// Says where the request comes from.
    pub fn coming_from(self, address: Option<IpAddr>) -> Self {
        Self { address, ..self }
    }

    /// Comes before each transaction and upload.
    pub(crate) async fn admit_write(&self) -> Result<()> {
        self.require_writable()?;
        if self.actor.is_visitor() {
            Box::pin(self.engine.count_visitor_write(self.address)).await
        } else {
            Ok(())
        }
    }
}

impl Engine {
    pub(crate) async fn count_visitor_write(&self, address: Option<IpAddr>) -> Result<()> {
        let Some(address) = address else { return Ok(()) };
        let limit @ 1.. = self.installation().await?.visitor_writes() else { return Ok(()) };
        let counts = self.extension::<Counts>();
        let mut counts = counts.0.lock().unwrap_or_else(PoisonError::into_inner);
        if counts.len() >= MOST_ADDRESSES {
            counts.retain(|_, (began, count)| began.elapsed() < WINDOW && *count >= limit);
        }
        let (began, count) = counts.entry(network(address)).or_insert((Instant::now(), 0));
        if began.elapsed() >= WINDOW {
            (*began, *count) = (Instant::now(), 0);
        }
        if *count >= limit {
            let why = msg!(
                "Without signing in, {count} change a minute is allowed from one network address."
                    | "Without signing in, {count} changes a minute are allowed from one network address.",
                count = limit
            );
            return Err(Error::Throttled {
                why,
                seconds: WINDOW.saturating_sub(began.elapsed()).as_secs() as i64 + 1,
            });
        }
        *count += 1;
        Ok(())
    }
}

/// Whoever has one IPv6 address has all that begin with the same 64 bits.
pub(crate) fn network(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        whole => whole,
    }
}
