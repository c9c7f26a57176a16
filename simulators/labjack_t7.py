"""A LabJack T7 on Modbus TCP, wired to a load-controlled servo: DAC0 set-point, FIO0 enable."""

import struct

from simulators.bench import Bench
from simulators.device import Device

NEWTONS_PER_VOLT = 25_000.0
# The servo's own load cell reads a little high, as any two load cells differ.
_SERVO_GAIN = 0.99
_SERVO_RESPONSE = 0.2
_SERVO_SPEED = 1 / 60

_WATCHDOG_SETTINGS = (*range(61600, 61614, 2), 61620, *range(61630, 61638, 2), 61640, 61642)
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS = 1, 2


class LabJackT7(Device):
    def __init__(self, bench: Bench, speed: float = 1.0) -> None:
        self._bench, self._speed = bench, speed
        self._pending = b""
        self._fixed = {
            55100: bytes.fromhex("00112233"),
            60000: struct.pack(">f", 7),
            60028: struct.pack(">I", 470000001),
        }
        self.watchdog = dict.fromkeys(_WATCHDOG_SETTINGS, 0)
        self.flash_writes = 0
        self.volts = 0.0
        self.lines = 0
        self.is_jammed = False
        self._unfed_for = 0.0

    @property
    def is_stopped(self) -> bool:
        return not self.lines & 1

    def connected(self) -> None:
        self._pending = b""

    def receive(self, data: bytes) -> bytes:
        self._pending += data
        replies = b""
        while len(self._pending) >= (end := 6 + int.from_bytes(self._pending[4:6])) and end > 7:
            head, request = self._pending[:7], self._pending[7:end]
            self._pending = self._pending[end:]
            if not self.watchdog[61610]:
                self._unfed_for = 0.0  # unless it is strict, any traffic feeds it
            reply = self._execute(request)
            replies += head[:4] + struct.pack(">HB", len(reply) + 1, head[6]) + reply
        return replies

    def advance(self, seconds: float) -> bytes:
        self._unfed_for += seconds / self._speed
        if self.watchdog[61600] and self._unfed_for > self.watchdog[61604]:
            self._unfed_for = 0.0
            if self.watchdog[61630]:
                driven = self.watchdog[61634] & ~self.watchdog[61636]
                self.lines = self.lines & ~driven | self.watchdog[61632] & driven
        if not self.is_stopped and not self.is_jammed:
            specimen = self._bench.specimen
            behind = (
                _SERVO_GAIN * NEWTONS_PER_VOLT * self.volts - specimen.load
            ) / specimen.column.stiffness
            reach = _SERVO_SPEED * seconds
            specimen.press(max(min(behind * min(seconds / _SERVO_RESPONSE, 1), reach), -reach))
        return b""

    def _execute(self, request: bytes) -> bytes:
        function = request[0]
        if function not in (3, 16) or len(request) < 5:
            return bytes([function | 0x80, _ILLEGAL_FUNCTION])
        address, count = struct.unpack(">HH", request[1:5])
        if function == 3 and count == 2 and (value := self._read(address)):
            return bytes([3, 4]) + value
        if function == 16 and self._write(address, request[6:]):
            return request[:5]
        return bytes([function | 0x80, _ILLEGAL_ADDRESS])

    def _read(self, address: int) -> bytes | None:
        if address in self.watchdog:
            return self.watchdog[address].to_bytes(4)
        return self._fixed.get(address)

    def _write(self, address: int, value: bytes) -> bool:
        number = int.from_bytes(value)
        if address == 1000 and len(value) == 4:
            self.volts = struct.unpack(">f", value)[0]
        elif 2000 <= address <= 2007 and len(value) == 2:
            line = 1 << address - 2000
            self.lines = self.lines | line if number else self.lines & ~line
        elif address == 61614:
            if number == self.watchdog[61612]:
                self._unfed_for = 0.0
        elif address in self.watchdog and (address == 61600 or not self.watchdog[61600]):
            self.watchdog[address] = number
            self.flash_writes += 1
        else:
            return False
        return True
