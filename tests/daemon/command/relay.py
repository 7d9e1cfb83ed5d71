"""A bad line between the command and a daemon: it can drop a connection, stall, damage a byte, or answer by itself."""
import socket
import threading


class Relay:
    """Each fault happens once, when one connection has carried that many bytes in that direction.

    `answers` are (start of a request, bytes to send back in the daemon's place), each used once and in order."""

    def __init__(self, daemon, cut_up=None, cut_down=None, stall_up=None, damage_down=None, answers=()):
        self.answers = list(answers)
        self.faults = {("up", "cut"): cut_up, ("down", "cut"): cut_down, ("up", "stall"): stall_up,
                       ("down", "damage"): damage_down}
        self.daemon, self.carried, self.stalled = daemon, {"up": 0, "down": 0}, threading.Event()
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self.listener.getsockname()[1]}"
        threading.Thread(target=self.accept, daemon=True).start()

    def close(self):
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()

    def accept(self):
        while True:
            try:
                near = self.listener.accept()[0]
            except OSError:
                return
            threading.Thread(target=self.serve, args=(near,), daemon=True).start()

    def serve(self, near):
        with near, self.daemon.socket() as far:
            down = threading.Thread(target=self.carry, args=(far, near, "down"), daemon=True)
            down.start()
            self.carry(near, far, "up")
            down.join()

    def is_due(self, direction, fault, count):
        after = self.faults.get((direction, fault))
        if after is None or count < after:
            return False
        self.faults[direction, fault] = None
        return True

    def carry(self, source, target, direction):
        count, is_stalled = 0, False
        try:
            while (piece := source.recv(16384)) and not self.is_due(direction, "cut", count):
                if direction == "up" and self.answers and piece.startswith(self.answers[0][0]):
                    source.sendall(self.answers.pop(0)[1])
                    break
                count += len(piece)
                if self.is_due(direction, "damage", count):
                    piece = piece[:-1] + bytes([piece[-1] ^ 1])
                if self.is_due(direction, "stall", count):
                    is_stalled = True
                    self.stalled.set()
                if not is_stalled:
                    self.carried[direction] += len(piece)
                    target.sendall(piece)
        except OSError:
            pass
        for end in (source, target):
            try:
                end.shutdown(socket.SHUT_RDWR)
            except OSError:
                pass
