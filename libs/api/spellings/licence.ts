/** As IDA prints it: 48-1234-ABCD-EF. */
export function formatLicence(id: Buffer): string {
  const digits = id.toString('hex').toUpperCase();
  return digits.replace(/^(..)(....)(....)(..)$/, '$1-$2-$3-$4');
}
