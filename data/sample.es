El coche rojo está delante de la casa .
Mi hermana compró una mesa nueva para la cocina .
Ayer la vi en la estación .
Los niños están jugando en el jardín .
No tenemos leche en casa .
¿ Dónde pusiste las llaves ?
El tren sale a las ocho de la mañana .
Ella me dio un libro muy interesante .
Mi padre siempre toma café sin azúcar .
El gato negro duerme debajo de la cama .
Quiero comprarlo mañana en el mercado .
Hay una tienda pequeña cerca de la escuela .
El perro de mi hermano es muy viejo .
Llegarán el lunes con sus hijos .
¿ Puedes abrir la ventana , por favor ?
El médico nos dijo la verdad .
Me gusta el queso español de este mercado .
Fuimos al cine después de la cena .
Hoy el agua está demasiado fría .
Él trabaja en un banco y ella trabaja en un hospital .
He perdido mi chaqueta azul .
La profesora escribió una carta larga a los padres .
Mi madre se levanta temprano todos los días .
El libro que me prestaste está sobre la mesa .
Nuestros vecinos vendieron su casa el año pasado .
Si llueve , tomaremos el autobús .
La puerta de la cocina está abierta .
Nadie sabe dónde está el dinero .
Necesito dos huevos y un poco de aceite .
Tus amigos te están esperando en la calle .
El museo está cerrado los domingos .
Tengo que llamar a mi abuela esta noche .
Este restaurante tiene el mejor pescado de la ciudad .
¿ Por qué estás aprendiendo inglés ?
El vino blanco está en la nevera .
Hemos vivido aquí durante diez años .
Mi hija tiene seis años .
Dame el número de teléfono del hotel .
Yo nunca como carne , pero mi mujer sí .
Hace mucho frío en las montañas .
Los estudiantes no entendieron la pregunta .
¿ Cuánto cuesta un billete de tren ?
Te envié las fotos hace dos días .
Mi abuelo lee el periódico antes del desayuno .
Vamos a pintar la habitación verde .
El autobús acaba de llegar .
Creo que esta camisa es demasiado cara .
A veces caminamos por la playa con el perro .
Ella compró flores y las puso junto a la ventana .
La reunión empieza en cinco minutos .
Tengo hambre porque no he comido nada .
Gracias por el regalo de cumpleaños .
El puente viejo se construyó hace cien años .
Mi hijo quiere un vaso de zumo de naranja .
Podemos ayudarte el sábado .
El ordenador no funciona , así que estoy usando el teléfono .
¿ Quién dejó estos zapatos sucios en el baño ?
En verano los días son más largos .
Por supuesto que puedes quedarte con nosotros .
El camarero nos trajo pan , queso y vino tinto .
Mi hermano vive en un pueblo pequeño cerca del mar .
La tienda abre a las nueve y cierra a las seis .
No encuentro mis llaves ni mi teléfono .
¿ Quieres café o té ?
El perro está durmiendo junto a la puerta .
Compramos pescado fresco en el mercado .
Mi madre es profesora en una escuela muy grande .
La sopa está demasiado caliente para los niños .
Te llamaré después de la reunión .
Hay tres sillas en la cocina .
Su marido trabaja en el aeropuerto .
Ayer vimos una película muy larga .
El hotel está lejos de la playa .
Por favor , cierra la puerta y apaga la luz .
Mi abuela hace la mejor sopa del mundo .
No sé cuándo sale el autobús .
Los vecinos nuevos tienen dos gatos y un perro .
Ella habla inglés con su padre y español con su madre .
Necesitamos una mesa más grande .
La biblioteca está detrás de la iglesia .
He leído este libro tres veces .
¿ Qué estás haciendo en el jardín ?
El coche de mi hermana es blanco .
El médico llegará en diez minutos .
Me gusta caminar por el parque por la mañana .
Vendieron el coche porque necesitaban dinero .
La leche está en la nevera , detrás de los huevos .
Mañana es el cumpleaños de mi padre .
Este examen es muy difícil para los estudiantes .
Le compré un vestido azul .
Siempre cenamos a las nueve .
El río está muy frío en invierno .
¿ Has visto mis zapatos negros ?
Mi amigo quiere aprender a cocinar .
La estación está al final de esta calle .
Nadie me dijo que la tienda estaba cerrada .
Estoy muy cansado porque trabajé toda la noche .
Los niños tienen que ir a la escuela .
¿ Puedes traerme un vaso de agua ?
Nuestra habitación tiene una ventana grande .
Él perdió su pasaporte en el aeropuerto .
Estas manzanas son más baratas que las naranjas .
El viernes vamos a visitar a mis padres .
El gato no quiere salir de la casa .
Escribí la dirección en mi cuaderno .
Llueve mucho en esta ciudad .
Mi mujer me regaló un reloj por mi cumpleaños .
La película empieza a las siete , pero tenemos tiempo .
¿ Dónde está el banco más cercano ?
Me lavo las manos antes de comer .
La profesora nos hizo una pregunta difícil .
No hay pan para el desayuno .
Mi tío tiene una casa en las montañas .
Estamos esperando el último tren .
Tu chaqueta está sobre la silla .
Prefiero el té con leche y sin azúcar .
El niño rompió la ventana con una pelota .
Cuando yo era pequeño , vivíamos cerca del río .
Esta música está demasiado alta .
Ella está escribiendo un libro sobre su familia .
¿ Cuántos hermanos tienes ?
El avión sale mañana a las diez .
Dejé el paraguas en la oficina .
Queremos ver el museo y la iglesia vieja .
Mi hija dibuja caballos en su cuaderno .
La comida de este hotel es muy buena .
Todavía no he terminado el trabajo .
Sus padres viven en otro país .
Pon los platos sobre la mesa , por favor .
Las flores amarillas son para mi abuela .
Voy al trabajo en bicicleta todos los días .
El bebé duerme en nuestra habitación .
No sabemos quién escribió esta carta .
La semana pasada compré un ordenador nuevo .
El camarero no habla inglés .
¿ Tiene una habitación para dos personas ?
Mi abuelo nació en este pueblo .
Hoy hace mucho calor en la oficina .
Puedo prestarte mi bicicleta .
La niña está leyendo debajo de un árbol .
Comimos pollo con arroz y bebimos vino blanco .
La luz del baño no funciona .
Creo que va a llover esta tarde .
Mis amigos me invitaron a una fiesta .
Los billetes están en mi bolso .
¿ Por qué está abierta la ventana ?
Él siempre llega tarde a clase .
Necesito hablar con el médico .
Esta calle es muy tranquila por la noche .
Mi tía nos envió una caja de naranjas .
Tenemos un problema con el agua caliente .
Los estudiantes están estudiando en la biblioteca .
Encontré el dinero debajo del sofá .
Tu hermano es más alto que mi hijo .
El mercado cierra temprano los sábados .
Si quieres , podemos ir al parque .
Ella le dijo que estaba cansada .
No me gusta el café frío .
Hay mucha gente en la plaza .
Mi padre está limpiando el coche .
La respuesta está en la última página del libro .
Viajaremos al norte el próximo mes .
¿ Quién quiere más tarta de chocolate ?
Tengo una reunión con mi jefe el martes .
La maleta verde es demasiado grande .
Mi hijo tiene miedo del perro de los vecinos .
Anoche los vimos en el restaurante .
La farmacia está entre el banco y el cine .
Estoy buscando una camisa blanca .
Los pájaros cantan en los árboles del parque .
Tienes que beber más agua .
Mi hermana también estudia música .
El pan de esta tienda siempre está fresco .
Olvidé cerrar la puerta del jardín .
¿ A qué hora empieza la fiesta ?
Estuvimos en la playa todo el día .
El hombre que vive aquí es médico .
Te lo daré mañana .
Su hija tiene los ojos verdes y el pelo negro .
El aeropuerto está a veinte minutos de la ciudad .
Nunca tomo café después de la cena .
Tenemos que comprar arroz , aceite y sal .
Esta silla es más cómoda que el sofá .
Mis padres acaban de vender la tienda .
La mujer abrió la caja y encontró una carta .
¿ Puedo pagar con tarjeta ?
No entiendo por qué el tren es tan caro .
Los niños quieren nadar en el mar .
Los domingos comemos en casa de mi abuela .
Mi teléfono es muy viejo , pero todavía funciona .
Él compró el periódico y lo leyó en el autobús .
La ropa limpia está sobre la cama .
Quiero vivir en un pueblo tranquilo .
Hay un mensaje para ti en la oficina .
Nuestro equipo ganó el partido el sábado .
¿ Sabes dónde vive mi hermana ?
La nieve cubrió las calles del pueblo .
Me levanto a las siete y tomo el tren a las ocho .
A mi madre no le gusta este restaurante .
Estamos pintando la cocina y el baño .
El examen fue más fácil que el año pasado .
Dime la verdad , por favor .
Tengo dos entradas para el concierto .
El perro se comió la carne que estaba sobre la mesa .
Mi jefe está de vacaciones hasta el jueves .
Ella enseña historia en la universidad .
No podemos dormir porque hay mucho ruido .
La bicicleta azul es de mi hermano .
Nunca he visto la nieve .
¿ Cómo se dice esta palabra en español ?
Los platos y los vasos están sucios .
Mi tío me enseñó a nadar en el río .
Necesitamos comprar un regalo para la profesora .
El sol entra por la ventana de la cocina .
Voy a hacer una ensalada con tomates y queso .
Están aquí desde el lunes .
Tu idea es muy interesante , pero no tenemos dinero .
La niña le dio una manzana al caballo .
Hoy me duele mucho la cabeza .
Este autobús va al centro de la ciudad .
Llegamos al hotel muy tarde .
¿ Hay una farmacia cerca de aquí ?
Mi abuela guarda las fotos viejas en una caja .
Lo llamé tres veces , pero no contestó .
El invierno es muy largo en este país .
Nos gusta escuchar música en el coche .
La clase termina a las cinco .
Mi marido cocina y yo lavo los platos .
No puedo abrir esta botella de vino .
Los vecinos nos ayudaron con las cajas .
¿ Cuándo llega tu familia ?
Ella tiene un trabajo muy importante en el hospital .
Las manzanas rojas están en la bolsa .
No recuerdo el nombre de la calle .
Cruzamos el puente y llegamos a la plaza .
Mi hija se acuesta a las nueve .
El café está listo , pero no hay azúcar .
Espero que puedas venir a la fiesta .
La oficina está en el segundo piso .
Mis amigos juegan al fútbol los viernes .
¿ Cuánto cuestan estos zapatos ?
Leí la carta y la puse en mi bolso .
El bebé llora cuando tiene hambre .
Todavía no hemos visto la película nueva .
Hay un árbol grande delante de la escuela .
Mi hermano me prestó su ordenador .
El pollo necesita un poco más de sal .
Trabajo en casa dos días a la semana .
Los niños no quisieron comer el pescado .
¿ Estás seguro de que el museo está abierto ?
Mi tía vende flores en el mercado .
Te veremos en la estación a las cuatro .
Este reloj era de mi abuelo .
Tengo que limpiar mi habitación antes de la fiesta .
El niño está buscando su pelota en el jardín .
Ella se puso el abrigo y salió a la calle .
El viaje fue largo pero muy interesante .
¿ Qué quieres para la cena ?
Siempre compro fruta en la misma tienda .
Nuestra casa es pequeña , pero tiene un jardín .
El médico dice que tengo que dormir más .
Mi padre perdió sus gafas otra vez .
Vamos a la playa este fin de semana .
Las llaves del coche están en mi abrigo .
No vi a nadie en la biblioteca .
Esta canción es muy popular en mi país .
La profesora nos explicó el problema otra vez .
¿ Puedes ayudarme con esta maleta ?
Mi hermana es más joven que mi hermano .
Tomamos té y hablamos sobre el viaje .
El banco no abre hasta las nueve .
Estoy aprendiendo a conducir con mi tío .
Hay cuatro botellas de agua en la nevera .
Él me escribió un mensaje anoche .
La casa blanca de la esquina es muy bonita .
No tengo tiempo para leer el periódico .
¿ Dónde podemos dejar las maletas ?
Mis abuelos viajan en tren porque tienen miedo de los aviones .
La fiesta terminó a las dos de la mañana .
Quiero una habitación más barata .
El gato está escondido detrás del sofá .
Sabemos que el trabajo es difícil .
Tu madre llamó esta mañana .
En primavera el jardín está lleno de flores .
Pagué la cuenta y salimos del restaurante .
Los estudiantes tienen un examen el jueves .
¿ Te gusta mi vestido nuevo ?
Mi hijo todavía no sabe nadar .
El tren estaba lleno de gente .
Compramos la casa hace cinco años .
Necesito una foto para el pasaporte .
Ella canta mientras trabaja en el jardín .
Las cajas pequeñas están debajo de la mesa .
No olvides el paraguas , porque va a llover .
Mi mejor amigo vive lejos de aquí .
Vi a tu padre en el banco .
El desayuno está incluido en el precio de la habitación .
Queremos invitarte a cenar el viernes .
¿ Por qué no llamas al médico ?
La niña tiene una bicicleta amarilla .
Ya sé la respuesta a tu pregunta .
Mi madre compró tomates , huevos y fruta .
El viento abrió la puerta durante la noche .
Estudiamos juntos después de clase .
Esta ciudad tiene muchos parques y dos universidades .
Lo siento , pero no puedo ir mañana .
El hombre me pidió la dirección del hospital .
Mis zapatos están mojados por la lluvia .
¿ Quién es la mujer de la foto ?
Perdimos el partido , pero jugamos muy bien .
El abrigo negro es más caro que la chaqueta .
Voy a enviarles una carta .
Mi familia pasa el verano en el sur .
No hay nada en la nevera .
El concierto empieza a las ocho en la plaza .
Él no come queso ni bebe leche .
He comprado una lámpara para mi habitación .
¿ Puedes hablar más despacio , por favor ?
Nuestros hijos van a la misma escuela .
Los libros de historia están junto a la ventana .
La esperé durante una hora .
Mi abuelo nos cuenta historias sobre el mar .
No queremos vender la casa .
El precio del aceite ha subido otra vez .
Cuando llegué , la puerta estaba abierta .
Esta tarta tiene demasiado azúcar .
¿ Cómo se llama tu perro ?
Mi mujer trabaja en el centro , cerca del museo .
Me gustaría viajar por el mundo .
Los niños están haciendo mucho ruido .
Encontramos un hotel muy barato junto a la estación .
Ella me enseñó las fotos de su viaje .
Hoy la sopa de tomate está muy buena .
Solo tengo veinte euros .
Mi hermano va a empezar un trabajo nuevo la próxima semana .
¿ Has terminado el libro que te di ?
El cielo está azul y no hay viento .
Siempre dejamos la llave debajo de esta piedra .
El jefe quiere vernos en su oficina .
Me dormí durante la película .
Su hijo toca la guitarra muy bien .
El primer autobús sale a las seis de la mañana .
No sé si la tienda está abierta hoy .
Estamos muy contentos con el coche nuevo .
¿ De quién es este paraguas rojo ?
Mi hija quiere estudiar en la universidad .
El camarero olvidó traer la cuenta .
Lavo la ropa los sábados .
Hay mucha nieve en las montañas este año .
Él abrió la ventana porque tenía calor .
Esta cama es muy cómoda , pero la habitación es fría .
Hemos invitado a toda la familia .
Mis gafas están sobre el periódico .
Por fin he encontrado mi pasaporte .
¿ Quieres venir conmigo al mercado ?
La iglesia es más vieja que el puente .
Mis padres me regalaron una guitarra .
Como una manzana todas las mañanas .
El avión llegó tarde por la nieve .
Podemos hablar del problema mañana .
Ella no recuerda dónde dejó el bolso .
La tarta de chocolate es para tu cumpleaños .
Me ducho antes del desayuno .
Mi vecino tiene un caballo blanco .
¿ Cuántas personas trabajan en esta oficina ?
Fuimos al parque , pero estaba cerrado .
La lámpara está entre la cama y la pared .
Te dije que el agua estaba fría .
Mi tía está enferma y no puede venir .
El equipo necesita una pelota nueva .
A veces leo en la cocina mientras mi hijo duerme .
Gracias por tu ayuda con la cena .
Viven en el primer piso con su abuela .
El arroz está listo , así que podemos comer .
Acabo de hablar con tu hermana .
¿ Dónde compraste esta camisa verde ?
Mi padre nunca ve la televisión .
Nos quedaremos en casa si hace frío .
La pregunta es fácil , pero nadie sabe la respuesta .
Necesito cambiar la fecha del billete .
El niño no quiere lavarse las manos .
Hay un restaurante muy bueno en la esquina .
Ella trajo una ensalada y una botella de vino tinto .
Nuestras vacaciones empiezan el próximo lunes .
No puedo ver nada sin mis gafas .
Los niños pintaron un sol amarillo en la pared .
¿ Qué te dijo el médico ?
Mi amiga habla cuatro idiomas .
Caminamos desde la estación hasta el hotel .
Este ordenador es más rápido que el mío .
Me gusta esta canción , pero no entiendo las palabras .
La reunión fue corta porque el jefe estaba enfermo .
Mi abuela todavía vive en la casa donde nació .
Apaga la televisión y ven a la mesa .
Tenemos pescado o pollo para la cena .
La playa está vacía en invierno .
¿ Puedes decirme dónde está el baño ?
Le presté dinero y nunca me lo devolvió .
Mi hermana y su marido tienen un bebé .
La biblioteca también abre los domingos .
Estoy preparando el desayuno para mis padres .
Vimos muchos pájaros cerca del río .
Él tiene que trabajar este fin de semana .
El zumo de naranja está junto a la leche .
No compré el vestido porque era muy caro .
¿ A qué hora cierra la farmacia ?
Mi tío arregló ayer la puerta del baño .
La profesora sabe el nombre de todos los estudiantes .
Estamos buscando un piso con tres habitaciones .
El gato bebe agua de mi vaso .
Te escribiré cuando llegue al pueblo .
Tu regalo está dentro de la caja azul .
Hoy hemos trabajado mucho y estamos cansados .
Desde nuestra ventana podemos ver el mar .
