'GET */teas':
  - 503
  - body:
      - { id: 7, name: Genmaicha, price: 8 }
