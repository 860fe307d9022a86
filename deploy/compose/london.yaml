# A transit exchange between the call generator and leeds.
node: { name: london, pointCode: 1, countryCode: 44 }
dataDir: /var/lib/revgate
http: { listen: '0.0.0.0:9736', publicMetrics: true }
links:
  - { name: callers, transport: sctp-udp, role: ipsp, listen: '0.0.0.0:9899' }
  - { name: leeds, transport: sctp-udp, role: ipsp, connect: 'leeds:9899' }
trunks:
  - { name: callers, link: callers, pointCode: 3, cics: 1-240 }
  - { name: leeds, link: leeds, pointCode: 2, cics: 1-240 }
routes:
  - { from: callers, prefix: '', to: leeds }
  - { from: access, prefix: '', to: leeds }
subscribers: subscribers.csv
tariffs: tariffs.csv
store: { retention: 1d }
export:
  files: { directory: /var/lib/revgate/export }
