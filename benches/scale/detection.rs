//! What rules and a webhook cost a refresh, how soon an alert arrives, and how fast a rule is tried on the past.

use std::{
    fs,
    path::Path,
    time::{Duration, Instant},
};

use tokio::{
    io::{self, AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    net::{TcpListener, TcpStream},
    sync::mpsc,
    time::timeout,
};

use crate::{
    Outcome,
    access::count_records,
    deployment::{Deployment, RECORDS_PER_VISIT, WAVE},
    growth, load,
    measure::{self, annal},
    servers::{self, BOTH_CORES, ONE_CORE, Server},
    work::{Work, require},
};

const ALERTS: usize = 20;
const REFRESH: &str = r#"event.type == "RefreshRotated""#;
const LOGIN: &str = r#"event.type == "SessionStarted""#;

/// With the thirteen that are built in, these make twenty. The first two are evaluated at every refresh.
fn own_rules() -> [(&'static str, String); 7] {
    let failed = r#"event.type == "LoginFailed""#;
    [
        ("refresh-of-staff", format!(r#"when = '{REFRESH} && "treasurer" in user.roles'"#)),
        (
            "refresh-spread",
            format!(
                "when = '{REFRESH}'\nper = 'event.grant'\ndistinct = 'event.network'\ncount = 3\nwithin = '1h'"
            ),
        ),
        ("guessing", format!("when = '{failed}'\nper = 'event.user'\ncount = 10\nwithin = '10m'")),
        (
            "spraying",
            format!(
                "when = '{failed}'\nper = 'event.network'\ndistinct = 'event.user'\ncount = 50\nwithin = '1h'"
            ),
        ),
        (
            "new-browser",
            format!(
                "when = '{LOGIN}'\nper = 'event.user'\nfirst_seen = 'event.browser'\nwithin = '30d'"
            ),
        ),
        ("treasurer-signs-in", format!(r#"when = '{LOGIN} && "treasurer" in user.roles'"#)),
        ("bait", r#"when = 'event.type == "RoleGranted" && event.role.startsWith("bait")'"#.into()),
    ]
}

fn add_to_setup(folder: &Path, more: &str) -> Outcome<()> {
    let rule =
        |(id, settings): (&str, String)| format!("[[tenants.rules]]\nid = '{id}'\n{settings}\n");
    let file = folder.join("setup.toml");
    let setup = fs::read_to_string(&file)? + &own_rules().map(rule).concat() + more;
    Ok(fs::write(file, setup)?)
}

/// Takes each message of one connection, and notes when an alert arrives.
async fn receive(stream: TcpStream, alerts: mpsc::UnboundedSender<Instant>) -> io::Result<()> {
    let mut stream = BufReader::new(stream);
    loop {
        let mut head = String::new();
        while stream.read_line(&mut head).await? > 2 {}
        let length =
            head.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
        let Some(length) = length else { return Ok(()) };
        io::copy_buf(&mut (&mut stream).take(length), &mut io::sink()).await?;
        if head.starts_with("POST /alerts") {
            _ = alerts.send(Instant::now());
        }
        stream.write_all(b"HTTP/1.1 204 No Content\r\n\r\n").await?;
    }
}

pub async fn run(records: u64) -> Outcome<()> {
    let (alerts, mut arrivals) = mpsc::unbounded_channel();
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?;
    let receiver = tokio::spawn(async move {
        while let Ok((stream, _)) = listener.accept().await {
            tokio::spawn(receive(stream, alerts.clone()));
        }
    });
    let webhook = |id: &str, settings: &str| {
        format!(
            "[[tenants.webhooks]]\nid = '{id}'\nurl = 'http://{address}/{id}'\nsecret = 'whsec_{}'\n{settings}\n",
            "A".repeat(32)
        )
    };

    measure::pin(&[1])?;
    let ([bare, alerting, exporting], awake) =
        ([servers::folder()?, servers::folder()?, servers::folder()?], load::stay_awake());
    add_to_setup(alerting.path(), &webhook("alerts", "types = ['RuleMatched']"))?;
    add_to_setup(exporting.path(), &webhook("events", "batch_size = 1000"))?;
    let start = |folder: &Path, flags: [&str; 2]| {
        Server::annal(folder, ONE_CORE, &[], &flags).map(|own| [own])
    };
    let outbound = ["--allow-outbound", "127.0.0.1"];
    let [one, two, three] = [
        start(bare.path(), ["--rules", "off"])?,
        start(alerting.path(), outbound)?,
        start(exporting.path(), outbound)?,
    ];
    let [mut ones, mut twos, mut threes] = [&one, &two, &three].map(|own| load::workers(own));
    let rivals = &mut [(&one[..], &mut ones[..]), (&two, &mut twos), (&three, &mut threes)];
    let figures = load::compare(rivals, Work::Refresh).await?;
    let base = figures.first().ok_or("nothing was measured")?.cpu;
    println!("\n{:48}{}", "Refresh", load::HEADING);
    let names = [
        "No rules",
        "20 rules, and a webhook for alerts",
        "20 rules, and a webhook for every event",
    ];
    for (name, own) in names.iter().zip(figures) {
        println!("{name:48}{own}   {:+.1}% CPU", 100.0 * (own.cpu / base - 1.0));
    }
    let status = "webhook status events --json";
    annal(exporting.path(), status, "status")?;
    let is_sent = fs::read_to_string(exporting.path().join("status"))?.contains("up_to_date");
    require(is_sent, "the webhook has not sent every event")?;
    drop((one, three));

    while arrivals.try_recv().is_ok() {}
    let delays = tokio::select! {
        delays = time_alerts(&two[0], alerting.path(), &mut arrivals) => delays?,
        ended = load::drive(&mut twos, Duration::from_secs(600)) => return ended.and(Err("no alert came".into())),
    };
    let [median, most] = [50, 99].map(|percent| load::percentile(&delays, percent));
    println!(
        "From a change to its alert's arrival, under full load: {median:.0} ms at the median and {most:.0} at most, for a target of 1000"
    );
    drop((two, awake));
    receiver.abort();
    time_backtests(records).await
}

/// In milliseconds, and sorted.
async fn time_alerts(
    server: &Server,
    folder: &Path,
    arrivals: &mut mpsc::UnboundedReceiver<Instant>,
) -> Outcome<Vec<f64>> {
    let key =
        format!("x-api-key: {}", fs::read_to_string(folder.join("data/operator.key"))?.trim());
    let (mut connection, mut delays) = (crate::http::Connection::to(server.address), Vec::new());
    for number in 0..ALERTS {
        let (path, sent) =
            (format!("/api/v1/admin/users/load0/roles/bait{number}"), Instant::now());
        connection.request("PUT", &path, &key, None).await?.expect(200)?;
        let arrived =
            timeout(Duration::from_secs(60), arrivals.recv()).await?.ok_or("no alert came")?;
        delays.push((arrived - sent).as_secs_f64() * 1000.0);
    }
    delays.sort_by(f64::total_cmp);
    Ok(delays)
}

async fn time_backtests(records: u64) -> Outcome<()> {
    measure::pin(&[0, 1])?;
    let home = servers::folder()?;
    let folder = home.path();
    let (mut deployment, waves) = (
        Deployment::open(folder, Duration::from_secs(86_400)).await?,
        (records / RECORDS_PER_VISIT / u64::from(WAVE)).max(1),
    );
    deployment.add_users(u32::try_from(records / 100)?.max(WAVE)).await?;
    for _ in 0..waves {
        deployment.wave().await?;
        deployment.pass(Duration::from_secs(60));
    }
    deployment.population.close().await?;
    let every_event =
        "[[tenants.rules]]\nid = 'every-event'\nwhen = 'event.address == \"192.0.2.1\"'\n";
    add_to_setup(folder, every_event)?;
    let server = Server::annal(folder, BOTH_CORES, &[], &["--rules", "off"])?;
    let records = count_records(folder)?;
    growth::wait_for_index(folder, records.into()).await?;
    server.settle().await?;
    println!("\nA backtest of {records} records, for a target of 100000 a second");
    for rule in ["guessing", "session-moved", "refresh-spread", "every-event"] {
        let line = format!("rule test {rule} --since 0 --json");
        let seconds = measure::mean(2, || annal(folder, &line, "backtest"))?.wall;
        println!("{rule:20}{seconds:6.2} s{:10.0} records a second", f64::from(records) / seconds);
    }
    Ok(())
}
