//! A report in the form in which a worker hands it back. Both ends are the same program with the same sources, so
//! the form is no interface, and places need no translation.

use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::results::{Standing, Testimony};
use super::{Blame, Bounds, CheckResult, Grounds, Report, Verdict};
use crate::ir::{ShownTrace, Trace};
use crate::itf::Saved;
use crate::source::{Diagnostic, Span};

/// A report, or the errors that refused it.
type Outcome = Result<Report, Vec<Diagnostic>>;

/// The contents of a worker's file: the outcome as text, with its digest. Damage may leave well-formed JSON, with
/// another verdict or with positions that point nowhere.
pub(crate) fn seal(outcome: Outcome) -> serde_json::Result<Vec<u8>> {
    let text = serde_json::to_string(&outcome.map(Parcel))?;
    serde_json::to_vec(&(digest(&text), text))
}

/// Nothing unless `contents` are as they were sealed.
pub(crate) fn unseal(contents: &[u8]) -> Option<Outcome> {
    let (_, text) =
        serde_json::from_slice::<(String, String)>(contents).ok().filter(|(seal, text)| *seal == digest(text))?;
    Some(serde_json::from_str::<Result<Parcel, _>>(&text).ok()?.map(|parcel| parcel.0))
}

fn digest(text: &str) -> String {
    STANDARD.encode(Sha256::digest(text))
}

#[derive(Serialize, Deserialize)]
struct Parcel(#[serde(with = "ReportFields")] Report);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Report")]
struct ReportFields {
    #[serde(with = "results")]
    checks: Vec<CheckResult>,
    diagnostics: Vec<Diagnostic>,
}

/// The compiler holds this to the fields of [`CheckResult`]. Those that only the work on a check needs stay behind.
#[derive(Serialize, Deserialize)]
#[serde(remote = "CheckResult")]
struct ResultFields {
    name: String,
    span: Span,
    verdict: Verdict,
    reason: Option<String>,
    backend: Option<String>,
    bounds: Bounds,
    elapsed: Duration,
    trace: Option<ShownTrace>,
    blame: Option<Blame>,
    remarks: Vec<String>,
    #[serde(with = "results")]
    opinions: Vec<CheckResult>,
    #[serde(with = "apart")]
    grounds: Option<Grounds>,
    saved: Option<Saved>,
    expects_trace: bool,
    #[serde(skip)]
    typed: Option<Trace>,
    #[serde(skip)]
    objectives: Vec<Option<i128>>,
    #[serde(skip)]
    standing: Standing,
    #[serde(skip)]
    testimony: Testimony,
}

mod results {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::{CheckResult, ResultFields};

    #[derive(Serialize, Deserialize)]
    struct One(#[serde(with = "ResultFields")] CheckResult);

    pub fn serialize<S: Serializer>(results: &[CheckResult], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(results.iter().cloned().map(One))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<CheckResult>, D::Error> {
        Ok(Vec::<One>::deserialize(deserializer)?.into_iter().map(|one| one.0).collect())
    }
}

/// Grounds go as text of their own, so that a tree too deep to read back does not take the verdict with it.
mod apart {
    use serde::{Deserialize, Deserializer, Serializer};

    use super::Grounds;

    pub fn serialize<S: Serializer>(grounds: &Option<Grounds>, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&serde_json::to_string(grounds).unwrap_or_default())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Grounds>, D::Error> {
        Ok(serde_json::from_str(&String::deserialize(deserializer)?).unwrap_or_default())
    }
}
