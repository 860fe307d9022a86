# A destination exchange that waits for a peer on loopback. docs/configuration.md has every key.
node: { name: leeds, pointCode: 2, networkIndicator: 2, countryCode: 44 }
dataDir: data
http: { listen: '127.0.0.1:9736' }
links:
  - { name: london, transport: sctp-udp, role: ipsp, listen: '127.0.0.1:9899' }
trunks:
  - { name: london, link: london, pointCode: 1, cics: 1-4095 }
routes:
  - { from: access, prefix: '', to: london }
access: { mode: auto }
subscribers: subscribers.csv
tariffs: tariffs.csv
rev:
  mode: transfer
