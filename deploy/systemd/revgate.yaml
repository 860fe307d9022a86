# An exchange behind an STP, over the kernel's SCTP. Put in your own addresses and point codes.
node: { name: leeds, pointCode: 2, countryCode: 44 }
dataDir: /var/lib/revgate
links:
  - { name: stp, transport: sctp, role: asp, connect: '192.0.2.2:2905', routingContext: 1 }
trunks:
  - { name: london, link: stp, pointCode: 1, cics: 1-4095 }
routes:
  - { from: access, prefix: '', to: london }
subscribers: subscribers.csv
tariffs: tariffs.csv
