# The destination exchange. Its subscriber table answers for the called users.
node: { name: leeds, pointCode: 2, countryCode: 44 }
dataDir: /var/lib/revgate
http: { listen: '0.0.0.0:9736', publicMetrics: true }
links:
  - { name: london, transport: sctp-udp, role: ipsp, listen: '0.0.0.0:9899' }
trunks:
  - { name: london, link: london, pointCode: 1, cics: 1-240 }
routes:
  - { from: access, prefix: '', to: london }
subscribers: subscribers.csv
tariffs: tariffs.csv
aoc: { everyCall: [D, E] }
store: { retention: 1d }
export:
  files: { directory: /var/lib/revgate/export }
