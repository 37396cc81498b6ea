//! Finds out which network address a request comes from. Only a proxy that the operator has named may say so.

use std::net::{IpAddr, SocketAddr};
use std::sync::Once;

use axum::extract::Request;
use ipnet::IpNet;
use typeloom_messages::t;

use super::connections::Peer;

#[derive(Clone, Copy)]
pub struct ClientAddress(pub IpAddr);

/// `10.0.0.0/8`, or one address.
pub fn parse_network(text: &str) -> Result<IpNet, String> {
    let parsed = text.trim().parse().or_else(|_| text.trim().parse::<IpAddr>().map(IpNet::from));
    parsed.map_err(|_| t!("give an address such as 127.0.0.1, or a network such as 10.0.0.0/8").to_owned())
}

/// Each proxy adds its caller at the end of `X-Forwarded-For`. What stands before the last stranger, that stranger
/// may have made up.
pub fn note(request: &mut Request, proxies: &[IpNet]) {
    let Some(Peer(peer)) = request.extensions().get() else { return };
    let lines = request.headers().get_all("x-forwarded-for").iter().rev();
    let mut forwarded = lines
        .flat_map(|line| line.to_str().unwrap_or_default().rsplit(','))
        .map(str::trim)
        .map_while(read)
        .peekable();
    let is_proxy = |address: &IpAddr| proxies.iter().any(|network| network.contains(address));
    let mut address = peer.ip().to_canonical();
    if is_proxy(&address) && forwarded.peek().is_none() {
        // All its users would share one limit, so they get none.
        static WARNED: Once = Once::new();
        return WARNED.call_once(|| tracing::warn!("a request from the proxy {address} had no X-Forwarded-For, so the limits by address do not hold for it"));
    }
    while is_proxy(&address)
        && let Some(caller) = forwarded.next()
    {
        address = caller.to_canonical();
    }
    drop(forwarded);
    request.extensions_mut().insert(ClientAddress(address));
}

/// Some proxies add the port.
fn read(text: &str) -> Option<IpAddr> {
    text.parse().ok().or_else(|| text.parse::<SocketAddr>().ok().map(|address| address.ip()))
}
