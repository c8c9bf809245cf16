/** One channel of 8,000 one-byte samples a second. */
export function silentWav(seconds) {
  const samples = seconds * 8000;
  const wav = Buffer.concat([
    Buffer.from('52494646ffffff7f57415645666d74201000000001000100401f0000401f00000100080064617461', 'hex'),
    Buffer.alloc(4),
    Buffer.alloc(samples, 128),
  ]);
  wav.writeUInt32LE(wav.length - 8, 4);
  wav.writeUInt32LE(samples, 40);
  return wav;
}
