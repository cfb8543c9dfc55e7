// Pins, the battery's ADC, the GPS and the USB port.
import { Event } from './rig.mjs';

const HIGH = 1, FUNCTION_UART = 2, GPIO_IN = 4, FIRST_ADC_PIN = 26;
const UART_LOOK_NANOS = 4e6, PULSE_NANOS = 100e6;
const USB_PACKET_NANOS = 60e3, USB_BUSY_NANOS = 1e6, USB_QUIET_NANOS = 20e6, USB_ROOM = 256, DTR_AND_RTS = 3;

export function wirePins(mcu, rig, profile) {
  for (const pin of [profile.card.cs, profile.release?.pin]) {
    mcu.gpio[pin]?.addListener((level) => rig.tell(Event.pinOutput, pin, level > HIGH ? -1 : level));
  }
  const buttons = Object.values(profile.buttons), read = mcu.sio.readUint32.bind(mcu.sio);
  mcu.sio.readUint32 = (offset) => {
    if (offset === GPIO_IN) {
      const pulledUp = buttons.reduce((mask, pin) => mask | (mcu.gpio[pin].pullupEnabled << pin), 0);
      const levels = rig.ask(Event.buttons, pulledUp, 0, buttons);
      buttons.forEach((pin, index) => (mcu.gpio[pin].rawInputValue = levels[index] === HIGH));
    }
    return read(offset);
  };
  const convert = mcu.adc.onADCRead;
  mcu.adc.onADCRead = (channel) => {
    const volts = rig.ask(Event.volts, FIRST_ADC_PIN + channel).readDoubleLE(0);
    mcu.adc.channelValues[channel] = Math.min(4095, Math.round((volts / 3.3) * 4096));
    convert(channel);
  };
}

export function wireGps(mcu, rig, wiring) {
  const { clock } = mcu, uart = mcu.uart[wiring.uart], pps = mcu.gpio[wiring.pps];
  const look = clock.createAlarm(() => {
    const bytes = rig.ask(Event.uart);
    const listening = uart.enabled && mcu.gpio[wiring.rx].functionSelect === FUNCTION_UART;
    if (listening && Math.abs(uart.baudRate / wiring.baud - 1) < 0.03) bytes.forEach((byte) => uart.feedByte(byte));
    look.schedule(UART_LOOK_NANOS);
  });
  look.schedule(0);
  if (!pps) return;
  const rise = clock.createAlarm(() => {
    pps.setInputValue(true);
    fall.schedule(PULSE_NANOS);
  });
  const fall = clock.createAlarm(() => {
    pps.setInputValue(false);
    rise.schedule(1000 * rig.ask(Event.pulse).readDoubleLE(0) - clock.nanos);
  });
  fall.schedule(0);
}

/** Returns a function that looks at the host's port now. */
export function wireUsb(mcu, rig, cdc) {
  const usb = mcu.usbCtrl;
  let ready = false, open = false, unacknowledged = false;
  const look = mcu.clock.createAlarm(() => exchange([]));

  // rp2040js acknowledges each packet at once. Here that waits until the host has taken it.
  const acknowledge = usb.indicateBufferReady.bind(usb);
  usb.indicateBufferReady = (endpoint, out) => (out || endpoint !== cdc.inEndpoint) && acknowledge(endpoint, out);
  usb.writeDelayMicroseconds = usb.readDelayMicroseconds = USB_PACKET_NANOS / 1000;

  function exchange(packet) {
    if (!ready) return;
    const answer = rig.ask(Event.usb, Math.max(0, USB_ROOM - cdc.txFIFO.itemCount), 0, packet);
    const [connected, blocked] = answer, arrived = answer.subarray(2);
    if (open !== !!connected) setLines((open = !open) ? DTR_AND_RTS : 0);
    if (unacknowledged && !blocked) {
      unacknowledged = false;
      acknowledge(cdc.inEndpoint, false);
    }
    // The last byte starts the transfer, so that they share packets.
    arrived.forEach((byte, i) => (i < arrived.length - 1 ? cdc.txFIFO.push(byte) : cdc.sendSerialByte(byte)));
    look.schedule(arrived.length || packet.length || !cdc.txFIFO.empty ? USB_BUSY_NANOS : USB_QUIET_NANOS);
  }

  const setLines = cdc.cdcSetControlLineState.bind(cdc);
  cdc.cdcSetControlLineState = () => setLines(0);
  cdc.onDeviceConnected = () => {
    ready = true;
    open = false;
    look.schedule(USB_QUIET_NANOS);
  };
  cdc.onSerialData = (packet) => {
    unacknowledged = true;
    exchange(packet);
  };
  return () => exchange([]);
}
