//! Requests whose cost must not grow with the tenant: the account pages, a CORS preflight, and
//! ending all of one user's sessions.

use std::{
    path::Path,
    time::{Duration, Instant},
};

use scraper::{Html, Selector};

use crate::{
    Outcome,
    console::{print_heading, require, time_request},
    deployment::Deployment,
    http::Connection,
    measure,
    servers::{BOTH_CORES, Server},
    work::{Work, Worker},
};

const SESSIONS: u32 = 10_000;
/// The number of the user who signs in. The console is timed as another.
const OWNER: usize = 1;

async fn sign_in(server: &Server) -> Outcome<Connection> {
    let mut owner = Worker::new(server.address, OWNER);
    owner.prepare(Work::Refresh).await?;
    Ok(owner.connection)
}

async fn open(browser: &mut Connection, path: &str) -> Outcome<String> {
    Ok(browser.browse(path, None).await?.expect(200)?.body)
}

async fn time_pages(browser: &mut Connection) -> Outcome<()> {
    for (path, expected) in [("/account/apps", "Withdraw: "), ("/account/security", "(this one)")] {
        time_request(path, async || require(&open(browser, path).await?, expected)).await?;
    }
    Ok(())
}

pub async fn time(server: &Server) -> Outcome<()> {
    let mut browser = sign_in(server).await?;
    print_heading("An account with one session, and CORS");
    time_pages(&mut browser).await?;
    for (name, origin, is_allowed) in [
        ("A preflight from a client's origin", "https://app7.example", true),
        ("A preflight from an unknown origin", "https://unknown.example", false),
    ] {
        time_request(name, async || {
            let answer = browser.preflight("/token", origin).await?.expect(200)?;
            match (answer.allowed_origin == origin) == is_allowed {
                true => Ok(()),
                false => Err(format!("the allowed origin is {:?}", answer.allowed_origin).into()),
            }
        })
        .await?;
    }
    Ok(())
}

/// Gives one user of the stopped deployment in `folder` many sessions, and lets the user end them.
pub async fn time_ending_sessions(folder: &Path, records: u64) -> Outcome<()> {
    measure::pin(&[0, 1])?;
    let username = format!("load{OWNER}");
    let deployment = Deployment::open(folder, Duration::ZERO).await?;
    deployment.add_sessions(&username, SESSIONS).await?;
    let before = live_sessions(deployment, &username).await?;

    let server = Server::annal(folder, BOTH_CORES, &[], &[])?;
    server.settle().await?;
    let mut browser = sign_in(&server).await?;
    println!("\n== {records} records, and a user with {before} sessions");
    print_heading("That user's account");
    time_pages(&mut browser).await?;
    let csrf = csrf_token(&open(&mut browser, "/account/security").await?)?;
    let (form, started) = (format!("do=sign-out-others&csrf={csrf}"), Instant::now());
    browser.browse("/account/security", Some(&form)).await?.expect(303)?;
    let seconds = started.elapsed().as_secs_f64();
    drop(server);

    let after = live_sessions(Deployment::open(folder, Duration::ZERO).await?, &username).await?;
    if before < SESSIONS as usize || after != 1 {
        return Err(format!("the user had {before} sessions, and has {after} now").into());
    }
    println!("Ended {before} sessions in {seconds:.2} s");
    Ok(())
}

/// Counts a user's live sessions, and closes the log.
async fn live_sessions(deployment: Deployment, username: &str) -> Outcome<usize> {
    let count = deployment.population.live_sessions_of(username).ok_or("the user is missing")?;
    deployment.population.close().await?;
    Ok(count)
}

fn csrf_token(page: &str) -> Outcome<String> {
    let (page, field) = (Html::parse_document(page), Selector::parse("input[name=csrf]")?);
    let token = page.select(&field).find_map(|input| input.attr("value"));
    Ok(token.ok_or("the page has no form")?.to_owned())
}
