El farero

Nota de la traductora: en esta edición se conservan los nombres del
original. Agradezco a mi editor su paciencia durante tantos meses.
Cualquier error que quede es solo mío.

Marta llegó a la isla un lunes de octubre. Llevaba una maleta, una radio
y una carta del capitán del puerto. La carta decía que el faro
necesitaba un nuevo farero antes del invierno. El pueblo tenía cuarenta
casas, una escuela y un puerto pequeño. Nadie la esperaba en el puerto.
Preguntó a un pescador por el camino del faro. El pescador señaló hacia
el norte y volvió a sus redes.

El faro estaba sobre una roca negra al final de la isla. La torre era
blanca y la puerta era roja. Un hombre viejo abrió la puerta y miró la
maleta. Se llamaba Tomás y era el farero desde 1931. Marta le dio la
carta. Tomás leyó la carta dos veces y la dejó en la mesa de la cocina.

—¿Tienes miedo del mar? —preguntó.

—A veces —dijo Marta.

—Bien —dijo Tomás—. Un farero que nunca tiene miedo del mar es un mal
farero.

A la mañana siguiente Tomás le enseñó la torre. La escalera de caracol
tenía 112 escalones. En lo alto de la escalera de caracol estaban la
lámpara y la lente. La lámpara era pequeña, pero la lente era más alta
que un hombre. La lente recogía la luz de la lámpara y la enviaba a
veinte millas sobre el mar. Cada mañana el farero tenía que limpiar la
lente. Cada tarde tenía que encender la lámpara. Debajo de la torre
había un cuarto con el generador y la campana de niebla. El generador
era viejo y hacía mucho ruido. La campana de niebla era más vieja que el
generador. En un armario de la cocina Tomás guardaba una lámpara de
aceite. Marta preguntó por qué guardaba una lámpara de aceite si tenía
un generador. Tomás no respondió.

Marta aprendió el trabajo en tres semanas. Aprendió a limpiar la lente,
a reparar el generador y a leer las nubes. A las seis escuchaba el parte
meteorológico en la radio. Después escribía el parte meteorológico en un
cuaderno verde. El cuaderno tenía una columna para el viento y una
columna para la marea. Por la noche contaba los barcos de pesca desde la
ventana de la torre. El pueblo tenía nueve barcos de pesca, y Marta
pronto supo todos sus nombres. El barco más pequeño era el Gaviota. Era
de Julián, el pescador del puerto, y de su hija Inés.

Los sábados Marta caminaba al pueblo para comprar pan y café. Con la
marea baja el camino estaba seco, pero con la marea alta el mar cubría
las rocas. Inés volvía a menudo con ella al faro. La niña tenía doce
años y quería saberlo todo. Subía corriendo la escalera de caracol y
miraba por la lente. Se reía porque el pueblo estaba al revés. Tomás la
dejó tocar la campana de niebla una vez. Todos los perros del pueblo
ladraron durante una hora.

La tormenta llegó el 14 de diciembre. Por la mañana el mar estaba
tranquilo y el cielo estaba despejado. El parte meteorológico anunció un
viento suave del sur. Los nueve barcos de pesca salieron del puerto con
la marea. Tomás estaba en la cama con fiebre, pero miró las nubes por la
ventana. Dijo que el parte meteorológico estaba equivocado. A las tres
el viento giró al norte, y a las cuatro el cielo estaba negro. Marta
subió a la torre y encendió la lámpara. Los barcos de pesca volvieron al
puerto uno tras otro. Contó ocho barcos. El capitán del puerto llamó por
la radio y dijo que el Gaviota seguía en el mar.

A las nueve una ola rompió la puerta y el agua llegó al generador. El
generador se paró y la luz se apagó. Por primera vez en treinta años, la
isla estaba a oscuras. Marta intentó reparar el generador con el agua
hasta las rodillas. Pero tenía las manos demasiado frías. Tenía miedo
del mar y pensó en Julián y en Inés. Entonces recordó el armario de la
cocina. La lámpara de aceite estaba limpia y llena. Tomás la había
limpiado cada domingo desde 1931.

Marta subió los 112 escalones con la lámpara de aceite en los brazos.
Puso la lámpara dentro de la lente y encendió una cerilla. La luz era
débil y amarilla, pero llegaba al mar. Sin el generador la lente no
giraba, así que la empujó con las manos. Empujó durante una hora y luego
durante otra. A medianoche oyó la campana de niebla. Tomás había dejado
la cama y tocaba la campana en el agua. A las dos Marta vio una pequeña
luz verde entre las olas. La luz verde pasó la roca negra y entró en el
puerto.

La tormenta terminó por la mañana. Con la marea baja todo el pueblo vino
al faro. El capitán del puerto trajo una puerta nueva, y la maestra
trajo pan y café. Julián dijo que habían perdido las redes y la radio en
la tormenta. No sabían dónde estaba la isla. Entonces Inés oyó la
campana de niebla y vio la luz amarilla. El pescador quería decir más,
pero no encontró las palabras. Marta abrió el cuaderno y anotó el
viento, la marea y el número de barcos. Después durmió catorce horas.

Tomás dejó la isla en primavera. Se fue a vivir con su hermana a un
pueblo lejos del mar. Cada mes envía una carta y pregunta por el
generador. Marta responde que el generador nuevo no hace ruido y nunca
se para. Inés dice que un día quiere cuidar del faro. Ya sabe limpiar la
lente y escribir el parte meteorológico en el cuaderno. El domingo
pasado encontró a Marta en la cocina, limpiando la lámpara de aceite. Le
preguntó por qué guardaba una lámpara de aceite si tenía un generador
nuevo. Marta no respondió.
