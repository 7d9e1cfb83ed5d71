"""Outside programs that the tests and benchmarks of the daemon drive."""
import contextlib
import os
import socket
import subprocess
from pathlib import Path

from support.daemon import poll
from support.programs import ROOT

NODE_MODULES = ROOT / "build" / "node_modules"


def unpacked(package, program):
    folder = subprocess.run([Path(__file__).with_name("unpack.sh"), package], stdout=subprocess.PIPE, text=True,
                            check=True)
    return Path(folder.stdout.strip()) / program


def run(*command, **more):
    """Gives the standard output. Any exit status but 0 fails the test and shows all that the program said."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=600, **more)
    if done.returncode:
        raise AssertionError(f"{command[0]} exited {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def node(script, *arguments):
    return run("node", "-e", script, *arguments, env={**os.environ, "NODE_PATH": str(NODE_MODULES)})


def make_certificate(folder, name):
    """Settings for TLS on 127.0.0.1."""
    certificate, key = Path(folder) / f"{name}.pem", Path(folder) / f"{name}.key"
    run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days", 2,
        "-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key)
    return {"tls_certificate": certificate, "tls_key": key}


@contextlib.contextmanager
def nginx(folder, server):
    """Runs nginx in one process on a loopback port, with `server` as its server block, and gives its URL."""
    folder = Path(folder)
    temporary = "".join(f"{kind}_temp_path {folder}/{kind}; "
                        for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}}\n"
        f"http {{ access_log {folder}/access.log; {temporary} server {{ listen 127.0.0.1:{port}; {server} }} }}\n")
    process = subprocess.Popen([unpacked("nginx", "usr/sbin/nginx"), "-p", folder, "-c", folder / "nginx.conf",
                                "-e", folder / "error.log"])
    try:
        poll(lambda: (folder / "nginx.pid").exists() or process.poll() is not None, "nginx")
        assert process.poll() is None, (folder / "error.log").read_text()
        yield f"http://127.0.0.1:{port}"
    finally:
        process.terminate()
        process.wait()
