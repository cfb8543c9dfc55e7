// What rp2040js leaves out of the chip: writable flash with an id, a PIO that keeps time, a UART that rests.

// The Pico's W25Q16JV, typical: a sector's erase and a page's programming.
const SECTOR = 4096, ERASE_NANOS = 45e6, PAGE = 256, PROGRAM_NANOS = 0.4e6;
const ROM_TABLE = 0x14, BKPT = 0xbe00, BX_LR = 0x4770, ERASE = 0xe0, PROGRAM = 0xe1;
const SSI = 0x18000, SSI_DATA = 0x60, READ_UNIQUE_ID = 0x4b;
const PIO_CTRL = 0, PIO0_EXCEPTION = 16 + 7, UART_TX_INTERRUPT = 1 << 5;

/** The boot ROM's erase and program routines become breakpoints, which are served here. */
export function modelFlash(mcu, state, uniqueId) {
  const rom = new Uint16Array(mcu.bootrom.buffer, mcu.bootrom.byteOffset, 2 * mcu.bootrom.length);
  const traps = { RE: ERASE, RP: PROGRAM };
  for (let at = rom[ROM_TABLE / 2] / 2; rom[at]; at += 2) {
    const trap = traps[String.fromCharCode(rom[at] & 0xff, rom[at] >> 8)];
    if (trap) rom.set([BKPT | trap, BX_LR], rom[at + 1] >> 1);
  }
  let finish;
  const done = mcu.clock.createAlarm(() => {
    finish();
    state.stalled = false;
  });
  const otherBreak = mcu.onBreak;
  mcu.onBreak = (code) => {
    const [offset, second, third] = mcu.core.registers;
    if (code === ERASE) {
      finish = () => mcu.flash.fill(0xff, offset, offset + second);
      done.schedule((second / SECTOR) * ERASE_NANOS);
    } else if (code === PROGRAM) {
      finish = () => {
        for (let i = 0; i < third; i++) mcu.flash[offset + i] &= mcu.readUint8(second + i);
      };
      done.schedule((third / PAGE) * PROGRAM_NANOS);
    } else return otherBreak(code);
    state.stalled = true;
  };

  const ssi = mcu.peripherals[SSI], read = ssi.readUint32.bind(ssi), write = ssi.writeUint32.bind(ssi);
  let reply = [];
  ssi.readUint32 = (offset) => (offset === SSI_DATA && reply.length ? reply.shift() : read(offset));
  ssi.writeUint32 = (offset, value) => {
    if (offset === SSI_DATA && value === READ_UNIQUE_ID && !reply.length) reply = [0, 0, 0, 0, 0, ...uniqueId];
    write(offset, value);
  };
}

/** Each state machine steps on the chip's clock, by its divider and its instructions' delays. */
export function clockPio(mcu) {
  for (const pio of mcu.pio) {
    pio.run = () => {};
    const alarms = pio.machines.map((machine) => {
      const alarm = mcu.clock.createAlarm(() => {
        const before = machine.cycles;
        machine.step();
        pio.checkChangedPins();
        const divider = (machine.clockDivInt || 65536) + machine.clockDivFrac / 256;
        alarm.schedule((Math.max(1, machine.cycles - before) * divider * 1e9) / mcu.clkSys);
      });
      return alarm;
    });
    const write = pio.writeUint32.bind(pio);
    pio.writeUint32 = (offset, value) => {
      const before = pio.machines.map((machine) => machine.enabled);
      write(offset, value);
      if (offset !== PIO_CTRL) return;
      pio.machines.forEach((machine, index) => {
        if (!machine.enabled) alarms[index].cancel();
        else if (!before[index]) alarms[index].schedule(0);
      });
    };
  }
}

/** Returns a function that gives the count, total and longest µs of PIO 0's interrupts, and starts afresh. */
export function timeTicks({ core, clock }) {
  const enter = core.exceptionEntry.bind(core), leave = core.exceptionReturn.bind(core);
  let began = 0, times = [0, 0, 0];
  core.exceptionEntry = (number) => {
    if (number === PIO0_EXCEPTION) began = clock.micros;
    enter(number);
  };
  core.exceptionReturn = (value) => {
    const took = clock.micros - began;
    if (core.IPSR === PIO0_EXCEPTION) times = [times[0] + 1, times[1] + took, Math.max(times[2], took)];
    leave(value);
  };
  return () => times.splice(0, 3, 0, 0, 0);
}

/** A UART interrupts when its FIFO has drained. In rp2040js it does so for as long as the FIFO is empty. */
export function quietUarts(mcu) {
  for (const uart of mcu.uart) {
    uart.checkInterrupts = () => mcu.setInterrupt(uart.irq, !!(uart.interruptStatus & uart.interruptMask));
    uart.onByte = () => {
      uart.interruptStatus |= UART_TX_INTERRUPT;
      uart.checkInterrupts();
    };
  }
}
