# The image's own configuration. Mount a folder over /etc/revgate to replace it and its tables.
# HTTP stays inside the container until REVGATE_HTTP_LISTEN and REVGATE_HTTP_TOKEN are given.
node: { name: leeds, pointCode: 2, countryCode: 44 }
dataDir: /var/lib/revgate
links:
  - { name: london, transport: sctp-udp, role: ipsp, listen: '0.0.0.0:9899' }
trunks:
  - { name: london, link: london, pointCode: 1, cics: 1-4095 }
routes:
  - { from: access, prefix: '', to: london }
subscribers: subscribers.csv
tariffs: tariffs.csv
