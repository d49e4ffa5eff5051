//! Where an IP address is and whose it is, from MaxMind-format files that the operator supplies.

use std::{net::IpAddr, path::PathBuf};

use annal_system::Error;
use maxminddb::Reader;
use serde::Deserialize;

const MAX_FILE: u64 = 1 << 30;
const EARTH_RADIUS_KM: f64 = 6371.0;

/// The first file that knows something of an address gives it.
#[derive(Default)]
pub struct Geo(Vec<Reader<Vec<u8>>>);

#[derive(Default)]
pub struct Place {
    /// Its ISO 3166 code.
    pub country: Option<String>,
    pub asn: Option<u32>,
    pub network_owner: Option<String>,
    pub position: Option<Position>,
}

#[derive(Clone, Copy, Deserialize)]
pub struct Position {
    latitude: f64,
    longitude: f64,
    /// In kilometres.
    #[serde(default)]
    accuracy_radius: u16,
}

impl Position {
    /// The least distance between the two that their accuracy allows.
    pub fn kilometres_to(self, other: Self) -> f64 {
        let [from, to] = [self.latitude, other.latitude].map(f64::to_radians);
        let across = (other.longitude - self.longitude).to_radians();
        let haversine = ((to - from) / 2.0).sin().powi(2)
            + from.cos() * to.cos() * (across / 2.0).sin().powi(2);
        let doubt = f64::from(self.accuracy_radius) + f64::from(other.accuracy_radius);
        (2.0 * EARTH_RADIUS_KM * haversine.sqrt().min(1.0).asin() - doubt).max(0.0)
    }
}

impl Geo {
    pub fn open(files: &[PathBuf]) -> Result<Self, Error> {
        let open = |file: &PathBuf| {
            let failed = |cause: String| Error::new(format!("--geoip {}: {cause}", file.display()));
            let about = std::fs::metadata(file).map_err(|cause| failed(cause.to_string()))?;
            if !about.is_file() || about.len() > MAX_FILE {
                return Err(failed("expected a file of at most 1 GiB".into()));
            }
            let bytes = std::fs::read(file).map_err(|cause| failed(cause.to_string()))?;
            Reader::from_source(bytes).map_err(|_| {
                failed(
                    "this is no MaxMind database; if it came as an archive, unpack its .mmdb file"
                        .into(),
                )
            })
        };
        files.iter().map(open).collect::<Result<_, _>>().map(Self)
    }

    pub fn place(&self, address: IpAddr) -> Place {
        let found: Vec<_> =
            self.0.iter().filter_map(|file| file.lookup(address.to_canonical()).ok()).collect();
        macro_rules! first {
            ($($key:literal),+) => {
                found.iter().find_map(|own| own.decode_path(&[$(maxminddb::PathElement::Key($key)),+]).ok().flatten())
            };
        }
        // The second of each pair is how IPinfo's files have it.
        Place {
            country: first!("country", "iso_code").or_else(|| first!("country_code")),
            asn: first!("autonomous_system_number"),
            network_owner: first!("autonomous_system_organization").or_else(|| first!("as_name")),
            position: first!("location"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_distance_is_along_the_globe_and_less_its_doubt() {
        let at = |latitude, longitude, accuracy_radius| Position {
            latitude,
            longitude,
            accuracy_radius,
        };
        assert_eq!(at(0.0, 179.5, 0).kilometres_to(at(0.0, -179.5, 0)).round(), 111.0);
        assert_eq!(at(90.0, 0.0, 15).kilometres_to(at(-90.0, 0.0, 1000)).round(), 19_000.0);
        assert_eq!(at(50.0, 8.0, 500).kilometres_to(at(51.0, 8.0, 0)), 0.0);
    }
}
