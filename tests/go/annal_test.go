package evidence

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// hung turns a hang into a failure. No test that passes comes near it.
const hung = 2 * time.Minute

// annal is the real binary, serving a temporary folder on a free loopback port.
type annal struct {
	*testing.T
	folder string
	url    string
	stop   func()
	users  int
}

// prepare starts no server.
func prepare(t *testing.T) *annal {
	if os.Getenv("ANNAL_TEST_BINARY") == "" {
		t.Fatal("set ANNAL_TEST_BINARY to the absolute path of the annal binary")
	}
	return &annal{T: t, folder: t.TempDir()}
}

func start(t *testing.T) *annal {
	a := prepare(t)
	a.serve()
	return a
}

func (a *annal) serve(flags ...string) {
	var greeting struct{ Address string }
	a.stop = a.background(&greeting, append([]string{"serve", "--listen", "127.0.0.1:0", "--rate-limit", "off"}, flags...)...)
	a.url = "http://" + greeting.Address
}

// background reads the first line of a command that runs until it is stopped or the test ends.
func (a *annal) background(greeting any, arguments ...string) (stop func()) {
	command := a.command(append(arguments, "--json")...)
	stdout, err := command.StdoutPipe()
	a.must(err)
	a.must(command.Start())
	stop = func() {
		if command.ProcessState == nil {
			a.must(command.Process.Kill())
			_ = command.Wait()
		}
	}
	a.Cleanup(stop)
	a.must(json.NewDecoder(bufio.NewReader(stdout)).Decode(greeting))
	return stop
}

func (a *annal) must(err error) {
	a.Helper()
	if err != nil {
		a.Fatal(err)
	}
}

// command has none of the ANNAL_* variables that could aim it at a real server or store.
func (a *annal) command(arguments ...string) *exec.Cmd {
	command := exec.Command(os.Getenv("ANNAL_TEST_BINARY"), arguments...)
	command.Dir, command.Env = a.folder, []string{"ANNAL_DATA=data"}
	return command
}

func (a *annal) run(arguments ...string) string {
	a.Helper()
	var complaint strings.Builder
	command := a.command(arguments...)
	command.Stderr = &complaint
	output, err := command.Output()
	if err != nil {
		a.Fatalf("annal %v: %v: %s", arguments, err, &complaint)
	}
	return string(output)
}

func (a *annal) write(name, content string) {
	a.must(os.WriteFile(filepath.Join(a.folder, name), []byte(content), 0o600))
}

func (a *annal) read(name string) string {
	a.Helper()
	content, err := os.ReadFile(filepath.Join(a.folder, name))
	a.must(err)
	return string(content)
}

func (a *annal) send(method, url, body string) (*http.Response, string) {
	a.Helper()
	request, err := http.NewRequest(method, url, strings.NewReader(body))
	a.must(err)
	client := http.Client{Timeout: hung, Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Do(request)
	a.must(err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	a.must(err)
	return response, string(answer)
}

func (a *annal) get(path string) string {
	a.Helper()
	response, body := a.send(http.MethodGet, a.url+path, "")
	if response.StatusCode != http.StatusOK {
		a.Fatalf("GET %s: %s: %s", path, response.Status, body)
	}
	return body
}

func (a *annal) records() []string {
	return strings.Split(strings.TrimSuffix(a.run("log", "export"), "\n"), "\n")
}

// grow imports so many users, and returns the served checkpoint once it covers every record.
func (a *annal) grow(users int) string {
	list := "username\n"
	for end := a.users + users; a.users < end; a.users++ {
		list += fmt.Sprintf("user%d\n", a.users)
	}
	a.write("users.csv", list)
	a.run("user", "import", "users.csv")
	for deadline := time.Now().Add(hung); time.Now().Before(deadline); {
		signed := a.get("/checkpoint")
		if strings.Contains(signed, fmt.Sprintf("\n%d\n", len(a.records()))) {
			return signed
		}
	}
	a.Fatal("no checkpoint followed")
	return ""
}
