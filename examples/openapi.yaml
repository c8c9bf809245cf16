openapi: 3.1.0
info: { title: Leaf & Kettle, version: '1' }
paths:
  /teas:
    get:
      responses:
        '200':
          description: The teas on sale
          content:
            application/json:
              schema: { type: array, items: { $ref: '#/components/schemas/Tea' } }
  /orders:
    post:
      responses:
        '201':
          description: The order was placed
          content:
            application/json:
              schema: { type: object, required: [number], properties: { number: { type: integer } } }
              example: { number: 42 }
components:
  schemas:
    Tea:
      type: object
      required: [id, name, price]
      properties:
        id: { type: integer }
        name: { type: string }
        price: { type: number, minimum: 0 }
